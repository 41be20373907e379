import pytest

from pondo.files.ages import numbers_at_age


@pytest.mark.parametrize(
    "text",
    [
        "1200\n800\n",
        "Fish\r\n1,200\r\n800",
        "Age\tFish\n4\t1,200\n5\t800",
        "4, 1200\n5, 800",
        "4;1200\n5;800",
        "age,n\n4,1200\n5,800",
    ],
)
def test_pasted_columns_read_alike(text):
    assert numbers_at_age(text, 4) == {4: 1200, 5: 800}


@pytest.mark.parametrize(
    ("text", "first_age", "message"),
    [
        ("10\n\n5", 0, "line 2"),
        ("10\nmany", 0, "line 2: 'many'"),
        ("4 1\n4 2", 0, "age 4 is listed twice"),
        ("10\n5", None, "which age"),
    ],
)
def test_a_doubtful_column_is_refused(text, first_age, message):
    with pytest.raises(ValueError, match=message):
        numbers_at_age(text, first_age)

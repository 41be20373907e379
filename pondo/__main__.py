from pondo.cli import main

main(prog_name="pondo")

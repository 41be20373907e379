"""The Dash app: a module a page, on shared controls."""

"""A table in, a figure out, in one theme: for the app, the briefing and the commands."""

"""The command line: typer commands and rich output. rich is imported only when there is a terminal to draw on."""

"""Users' text, made safe to show on one line."""


def printable(line: str) -> str:
    """It must not move a terminal's cursor or start a line of its own."""
    return "".join(character if character.isprintable() else " " for character in line)

"""What is wrong with a file, and where."""

from dataclasses import dataclass, field

from ews.errors import EwsError

MOST_SHOWN = 20


@dataclass
class Problems:
    """Collects a file's faults, so that the user sees them together and not one a try."""

    file: str
    shown: list[str] = field(default_factory=list)
    count: int = 0

    def add(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        self.count += 1
        if self.count <= MOST_SHOWN:
            place = [self.file, f"row {row}" if row else "", f"column {column}" if column else ""]
            self.shown.append(f"{', '.join(filter(None, place))}: {cause}")

    def error(self) -> EwsError:
        hidden = self.count - len(self.shown)
        return EwsError("\n".join(self.shown + [f"{self.file}: and {hidden:,} more"] * (hidden > 0)))

    def refuse(self, cause: str, row: int | None = None) -> EwsError:
        self.add(cause, row)
        return self.error()

    def raise_if_any(self) -> None:
        if self.count:
            raise self.error()

"""Free-text labels that are tallied."""


class Spellings:
    """Takes labels that differ only in case or spacing as one, under the spelling that came first."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def of(self, label: str) -> str:
        tidy = " ".join(label.split())
        return self._first.setdefault(tidy.casefold(), tidy)

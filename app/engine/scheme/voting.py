"""Votings as people write them: "KooN" means that K of N must work."""

import re

_K_OUT_OF_N = re.compile(r"(\d{1,6})oo(\d{1,6})", re.ASCII | re.IGNORECASE)
_IN_WORDS = re.compile(r"(\d{1,6}) ?(?:oo|-?out[ -]?of-?|of|v|aus) ?(\d{1,6})\.?", re.ASCII | re.IGNORECASE)


def parse_voting(text: str, *, in_words: bool = False) -> tuple[int, int]:
    """K and N of "KooN", and with `in_words` also of "2 out of 3" and the like. ValueError says what is wrong."""
    match = (_IN_WORDS if in_words else _K_OUT_OF_N).fullmatch(text)
    if not match:
        raise ValueError('Write the voting as "KooN", such as "2oo3" where 2 of 3 must work.')
    needed, fitted = int(match[1]), int(match[2])
    if not 1 <= needed <= fitted:
        raise ValueError(f"{needed} of {fitted} cannot be needed to work: in KooN, K runs from 1 to N.")
    return needed, fitted

from typing import NamedTuple


class Figure(NamedTuple):
    """One row of the validation page, and one assertion.

    Ours must be within `limit` of the outside value, or of the published one where there is
    none or `trust_published` is set. A figure that is expected to be zero is a difference.
    """

    name: str
    ours: float
    outside: float | None = None
    limit: float | None = None
    published: float | None = None
    note: str = ""
    trust_published: bool = False
    # Ours is a shortcoming of the product, of a known size. It must not read as an agreement.
    known_error: bool = False
    # Ours is mostly rounding error, so another processor may give several times as much.
    rounding: bool = False

    @property
    def expected(self):
        return self.published if self.trust_published or self.outside is None else self.outside

    @property
    def is_difference(self):
        return self.expected == 0

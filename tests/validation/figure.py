from typing import NamedTuple


class Figure(NamedTuple):
    """One row of the validation page, and one assertion.

    Ours must be within `limit` of the outside value, or of the published one where there is
    none or `trust_published` is set.
    """

    name: str
    ours: float
    outside: float | None = None
    limit: float | None = None
    published: float | None = None
    note: str = ""
    trust_published: bool = False

    @property
    def expected(self):
        return self.published if self.trust_published or self.outside is None else self.outside

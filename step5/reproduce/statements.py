"""Each statement of the report's text, with its verdict as written and as run."""

from collections.abc import Mapping
from typing import NamedTuple

from .claims import navigation_claims
from .curves import Curves, PublishedCurves
from .findings import Finding
from .guidance_claims import guidance_claims
from .study import AS_WRITTEN, Study

CONFIRMED, NOT_CONFIRMED, CONTRADICTED = "confirmed", "NOT CONFIRMED", "own tables fail it"


class Statement(NamedTuple):
    source: str
    text: str
    findings: dict[str, Finding]  # as written and as run
    in_tables: Finding | None  # by the same test, where Tables 3 to 5 have the numbers

    def verdict(self, way: str) -> str:
        if self.in_tables and not self.in_tables.confirmed:
            return CONTRADICTED
        return CONFIRMED if self.findings[way].confirmed else NOT_CONFIRMED


def statements(studies: Mapping[str, Study]) -> list[Statement]:
    ways = [[*navigation_claims(Curves(each)), *guidance_claims(each)] for each in studies.values()]
    claimed = navigation_claims(PublishedCurves(studies[AS_WRITTEN]))
    tabled = {each[:2]: each.finding for each in claimed if each.finding.confirmed is not None}
    found = []
    for claims in zip(*ways, strict=True):
        findings = {way: claim.finding for way, claim in zip(studies, claims, strict=True)}
        source, statement = claims[0][:2]
        found.append(Statement(source, statement, findings, tabled.get((source, statement))))
    return found

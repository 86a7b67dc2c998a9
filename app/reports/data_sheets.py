"""A safety function's subsystems as a report states them: the inputs, with their units."""

from collections.abc import Iterator

from app.engine.scheme.time_units import HOURS, TimeUnit
from app.engine.verification.as_scheme import tests_of
from app.engine.verification.betas import PDS_FACTORS, betas_of
from app.reports.content import Fact, Table, facts
from app.reports.scheme import rows_of_tests, stagger_text
from app.reports.words import NONE, given, given_duration, given_rate, number
from app.schemas.common.devices import SchemeTest
from app.schemas.verifications.requests import VerificationRequest
from app.schemas.verifications.subsystems import Certificate, CertifiedSubsystem, VotedSubsystem

_HOURS_PER_FIT = 1e9
_REACTIONS = {
    "repair": "Its channel is down until repaired",
    "trip": "Its channel votes to trip",
    "trip_if_lost": "Its channel is down until repaired, and the function trips if too few channels are left",
}


def subsystem_tables(request: VerificationRequest) -> Iterator[Table]:
    for place, subsystem in enumerate(request.subsystems, 1):
        title = f"Subsystem {place}: {subsystem.id}" if subsystem.id else f"Subsystem {place}"
        if isinstance(subsystem, CertifiedSubsystem):
            yield facts(title, _certificate_rows(subsystem.certified))
        else:
            yield facts(title, _subsystem_rows(subsystem, request.time_unit))
            yield _element_table(f"Elements of subsystem {place}", subsystem, request.time_unit)


def _certificate_rows(certificate: Certificate) -> Iterator[Fact]:
    yield "Certified for", f"SIL {certificate.sil}"
    yield "Mean PFD", given(certificate.pfd_avg)
    for name, rate in (("PFH", certificate.pfh), ("Spurious trips", certificate.spurious_trip_rate)):
        yield name, "Not stated" if rate is None else given_rate(rate, "hour")


def _subsystem_rows(written: VotedSubsystem, unit: TimeUnit) -> Iterator[Fact]:
    subsystem = written.to_subsystem()
    yield "Voting", f"{written.voting}: {subsystem.needed} of {subsystem.fitted} must work"
    of_channels = [tests_of(channel, subsystem) for channel in subsystem.channels]
    are_alike = len(set(of_channels)) == 1
    for channel, tests in enumerate(of_channels[:1] if are_alike else of_channels, 1):
        for name, text in rows_of_tests(list(map(SchemeTest.of, tests)), unit) if tests else [("Tests", "None")]:
            yield name if are_alike else f"{name} of channel {channel}", text
    yield "Repair time", given_duration(written.repair_time, unit) if written.repair_time else "At once"
    if any(channel.detected_rate for channel in subsystem.channels):
        yield "On a detected dangerous failure", _REACTIONS[written.on_detected]
    if subsystem.fitted > 1:
        yield "Stagger", stagger_text(written.stagger)
        yield "Beta used: undetected / detected / safe", " / ".join(map(given, betas_of(subsystem)))
    if written.common_cause == "pds":
        yield "PDS factor, included in the first two", given(PDS_FACTORS[subsystem.needed, subsystem.fitted])


def _element_table(title: str, subsystem: VotedSubsystem, unit: TimeUnit) -> Table:
    rows = []
    for channel, elements in enumerate(subsystem.channels_by_path().values(), 1):
        for place, element in enumerate(elements, 1):
            name = element.id or f"Element {place}"
            rates = (element.lambda_du, element.lambda_dd, element.lambda_su, element.lambda_sd)
            rows.append(
                (
                    f"Channel {channel}: {name}" if subsystem.channels else name,
                    element.type,
                    *(given(rate / HOURS[unit] * _HOURS_PER_FIT) for rate in rates),
                    number(element.systematic_capability),
                    ", ".join(map(given, element.coverages or ())) or NONE,
                )
            )
    columns = ("Element", "Type", "λDU (FIT)", "λDD (FIT)", "λSU (FIT)", "λSD (FIT)", "Capability", "Test coverages")
    return Table(title, rows, columns)

"""The report as a PDF."""

from cmm_kernel.formats.pages.paper import pdf_pages
from cmm_kernel.formats.pages.report import report
from cmm_kernel.verification.lot import Lot


def pdf_report(lot: Lot, units: str) -> bytes:
    """Return the report on one run, or on several, in "mm" or "inch"."""
    return pdf_pages(report(lot, units))

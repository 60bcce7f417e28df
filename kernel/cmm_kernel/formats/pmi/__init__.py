"""The datums, tolerances and dimensions that an AP242 file carries."""

from cmm_kernel.formats.pmi.reading import with_pmi

__all__ = ["with_pmi"]

"""Naming what is wrong with a scan that is not of the part as it is given."""

import numpy as np

from cmm_kernel.verification.matching import MIRROR
from cmm_kernel.verification.scans.pose.contest import contested
from cmm_kernel.verification.scans.pose.fit import Fit
from cmm_kernel.verification.scans.pose.play import play_of
from cmm_kernel.verification.scans.pose.reading import CLEAN, Reading, Trial
from cmm_kernel.verification.sequence import INCH, wrong_size

_UNITS = {
    INCH: "they seem to be in inches. Say so with --scan-unit in",
    1000.0: "they seem to be in metres. Say so with --scan-unit m",
    10.0: "they seem to be in centimetres. Say so with --scan-unit cm",
    1e-3: "they seem to be in micrometres. Say so with --scan-unit um",
    1 / INCH: "they seem to have been read as inches, or the model was drawn in inches and read as millimetres",
}
_LEAST_SPAN, _MOST_SPAN = 0.25, 1.4  # of the part's size, that a scan in the right unit has
_FAR_BETTER = 4.0  # times less of the scan astray
MIRRORED = (
    "the points fit the part far better as its mirror image. Either two columns are swapped, or the scanner's frame "
    "is left-handed, or the part is of the wrong hand."
)


def wrong_unit(reading: Reading) -> str:
    """Return a sentence if the scan fits in another unit. Shrunken, it would fit any corner or plane as well."""
    for factor, words in _UNITS.items():
        if any(_LEAST_SPAN < factor * size / reading.sketch.size < _MOST_SPAN for size in reading.sizes):
            fit = reading.scaled(factor).laid().fit
            # One face may be all that somebody scanned, and it fits as well at ten times the size.
            if factor == 10 and play_of(fit).poses:
                continue
            if fit.stray_share < 10 * CLEAN and fit.spread < fit.far / 2:
                return f"the points are {wrong_size(factor)}; {words}."
    return ""


def is_small(reading: Reading) -> bool:
    return reading.whole.size < _MOST_SPAN * reading.sketch.size / 10


def is_mirrored(reading: Reading, trial: Trial) -> bool:
    mirrored = reading.scaled(MIRROR)
    # Where the scan fits at all, the table is known already.
    other = mirrored.tried(trial.fit.sample.scaled(MIRROR)) if trial.fits else mirrored.laid()
    if not other.fits:
        return False
    fit = contested(other.fit, other.known, reading.random).fit if other.fit.astray.any() else other.fit
    return _FAR_BETTER * fit.stray_share < trial.fit.stray_share


def misfit(fit: Fit) -> str:
    return (
        f"the points do not fit the part. At best {fit.stray_share:.0%} of what was scanned is over {fit.far:.2g} mm "
        "off it. Check that the model is this part's, and cut away whatever else is in the scan."
    )


def is_beyond_making(fit: Fit) -> bool:
    """Tell whether some of the scan is farther off than a step made the wrong way would be."""
    return bool(np.mean(fit.feet.face[fit.astray] < 0) > 0.1)

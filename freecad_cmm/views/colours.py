"""What each colour means."""

INK = "#1c2733"
PAPER = "#ffffff"
DATUM = "#dbe9fa"
PATH = "#0b57d0"
TOUCH = "#ff9800"
SIDES = ("#ff6d00", "#0b57d0")  # of a distance query
SHEETS = ("#ffd23f", "#3ec1d3", "#ee6c9b", "#7bd389", "#a78bfa", "#ff9f6b", "#6fa8ff")  # only to tell them apart
THICKNESS = ("#4f7fe0", "#3fa7e0", "#3ec9c0", "#7bd389", "#c5dd55", "#ffd23f", "#ff9f43", "#f2664b")  # thin first
OUT_OF_DATE = "#808080"
SELECTED = "#0b57d0"
LOST = "#ff9f43"
IN_TOLERANCE = "#00a63e"
OUT_OF_TOLERANCE = "#f5001e"
WHISKER = "#00661f"
ZONE = "#8e24aa"
VERDICTS = {"pass": "#b5e8b0", "fail": "#ff9d94", "incomplete": "#ffe58a"}

"""QIF 3. All but `results` and `measured_features` need only the part as it is drawn."""

__all__: list[str] = []

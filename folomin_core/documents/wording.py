"""Headings for people, over the column names that programs rely on."""

_HEADINGS = {
    "se": "SE",
    "p_value": "p",
    "p_adjusted": "Corrected p",
    "df": "df",
    "error_df": "Error df",
    "kmo": "KMO",
}
_CAPITALISED = {
    "alpha",
    "communality",
    "congruence",
    "cumulative_share",
    "estimate",
    "factor",
    "group",
    "index",
    "item",
    "items",
    "lower",
    "main_factor",
    "meaning",
    "negative",
    "not_significant",
    "omega",
    "other_factor",
    "other_item",
    "positive",
    "residual",
    "respondents",
    "row",
    "rule",
    "scale",
    "setting",
    "share_of_variance",
    "uniqueness",
    "upper",
    "value",
    "variance",
    "wording",
    "factors",
    "condition",
    "other_wording",
    "component",
    "observed",
    "noise_mean",
    "noise_limit",
    "deviance",
    "first_reading",
    "second_reading",
    "largest_change",
}


def heading(column: str) -> str:
    """Any other name is the user's own, and stays as it is."""
    if column in _CAPITALISED:
        return column.replace("_", " ").capitalize()
    return _HEADINGS.get(column, column)

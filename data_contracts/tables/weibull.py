"""The input table of segments whose lifetime laws are given."""

from data_contracts.asset_columns import ASSET_COLUMNS
from data_contracts.declaration import Column, Table
from data_contracts.tables.planning import LAW_COLUMNS

WEIBULL = Table(
    "weibull",
    "a segment",
    (
        *LAW_COLUMNS,
        Column("age_years", "float", "Its age at the start of the assessment's year.", "years", minimum=0),
        Column("installed_year", "float", "The year it was laid. Stands in for the age.", minimum=1700),
        Column("target_pf_annual", "float", "Its own yearly limit. Default: from [targets].", above=0, maximum=1),
        *ASSET_COLUMNS,
    ),
    refuses=("repeats",),
)

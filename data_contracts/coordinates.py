"""Latitudes and longitudes from an export's eastings and northings."""

import numpy as np
import pandas as pd

from config.errors import InputError
from data_contracts.findings import Finding

_MARGIN_DEG = 3.0  # a line may run on a little beyond its grid's zone


def with_latitudes(rows: pd.DataFrame, crs: str | None, file: str) -> tuple[pd.DataFrame, list[Finding]]:
    """In WGS 84, for the rows that the export gives none for. A position that ``crs`` cannot hold is left unknown."""
    if "easting" not in rows or rows["easting"].isna().all():
        return rows, []
    known = rows.reindex(columns=["easting", "northing", "longitude_deg", "latitude_deg"]).astype(float)
    grid = known.loc[known["latitude_deg"].isna() | known["longitude_deg"].isna(), ["easting", "northing"]].dropna()
    if grid.empty:
        return rows, []
    if crs is None:
        message = "Its eastings and northings are in no stated system, so its digs have no coordinates."
        return rows, [Finding("info", "coordinates_not_converted", message, 'Give it a crs, as "EPSG:32631".', file)]

    import pyproj

    pyproj.network.set_network_enabled(False)
    try:
        system = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{file}: crs = '{crs[:100]}' is no known system. Give its code, as \"EPSG:32631\".") from None
    longitude, latitude = transformer.transform(grid["easting"].to_numpy(), grid["northing"].to_numpy())
    west, south, east, north = system.area_of_use.bounds if system.area_of_use else (-180, -90, 180, 90)
    with np.errstate(invalid="ignore"):
        span = (east - west) % 360 or 360
        is_sound = ((longitude - west + _MARGIN_DEG) % 360 <= span + 2 * _MARGIN_DEG) & (np.abs(longitude) <= 180)
    is_sound &= (latitude >= max(south - _MARGIN_DEG, -90)) & (latitude <= min(north + _MARGIN_DEG, 90))
    known.loc[grid.index[is_sound], ["longitude_deg", "latitude_deg"]] = np.c_[longitude, latitude][is_sound]
    rows = rows.assign(**known[["longitude_deg", "latitude_deg"]])
    if is_sound.all():
        return rows, []
    message = f"{np.count_nonzero(~is_sound):,} positions lie outside the area of {system.name}, and were not used."
    cure = "Check the crs, its unit, and that easting and northing are not swapped."
    return rows, [Finding("warning", "coordinates_out_of_area", message, cure, file)]

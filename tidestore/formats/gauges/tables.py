"""Any table of times and heights, with what its agency leaves unsaid if it is a known one."""

from tidestore.formats.columns.drafting import read_table
from tidestore.formats.columns.table import Table
from tidestore.formats.draft import Draft
from tidestore.formats.gauges import bom, meds, noaa, uhslc
from tidestore.formats.options import ReadOptions


def read(table: Table, options: ReadOptions) -> list[Draft]:
    known = (agency.described(table, options) for agency in (bom, meds, noaa, uhslc))
    return read_table(next(filter(None, known), table), options)

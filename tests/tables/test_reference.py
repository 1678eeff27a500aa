from tests.tables.stores import SCHEMAS
from tidestore.tables.schema import Schemas
from tools.table_reference import PAGE, reference


def test_the_page_of_tables_is_current():
    current = PAGE.read_text(encoding="utf-8") == reference(Schemas())
    assert current, "Run: python -m tools.table_reference"


def test_the_page_gives_keys_types_units_and_meanings():
    page = reference(SCHEMAS)
    assert "## readings\n\nA time series for each site. Key: `site`, `time`." in page
    assert "| `value` | `DOUBLE`? | m | What was read. |" in page

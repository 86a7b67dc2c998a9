import re

from app.settings import Settings
from tests.support.services import ROOT


def test_the_manual_lists_every_setting_with_its_default():
    listed = dict(
        re.findall(r"^\| `FAILFIND_(\w+)` \| ?(\S*) \|", (ROOT / "docs/running/operations.md").read_text(), re.M)
    )
    fields = Settings.model_fields.items()
    assert listed == {name.upper(): "" if field.default is None else str(field.default) for name, field in fields}

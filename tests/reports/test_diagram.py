"""The block diagram, and the single points of failure that it names."""

from tests.reports.pages import HTML, Page


def device(label, **more):
    return {"id": label, "life": {"rate": 1e-6}, "tests": [{"interval": 8760}], **more}


def page_of(client, scheme, **more):
    return Page(client.post("/v1/assessments", json={"time_unit": "hour", "scheme": scheme, **more}, headers=HTML))


def test_a_supply_that_both_loops_share_is_the_single_point(client):
    loops = [
        {"voting": "all", "of": [device("PT-1"), device("UPS")]},
        {"voting": "all", "of": [device("LT-1"), {"ref": "UPS"}]},
    ]
    text = page_of(client, {"voting": "any", "of": loops}).text
    assert "Single point of failure: UPS." in text
    assert "Single point of failure, shared" in text


def test_a_redundant_device_is_no_single_point_though_it_is_a_cut_set(client):
    scheme = {"voting": "all", "of": [device("sensors", voting="2oo3", beta=0.05), device("pair", voting="2oo2")]}
    text = page_of(client, scheme, cut_sets=True).text
    assert "Single point of failure: pair." in text
    assert "sensors |" in text.partition("The likeliest minimal cut sets")[2]
    assert "β 0.05" in text


def test_a_tree_too_deep_for_a_page_is_folded(client):
    votes = [
        {"id": f"g{depth}", "voting": "any", "of": [{"id": f"e{depth}", "pfd": 0.9}, {"ref": f"g{depth + 1}"}]}
        for depth in range(1200)
    ]
    text = page_of(client, votes[0] | {"define": [*votes[1:], {"id": "g1200", "pfd": 0.5}]}).text
    assert "Not drawn in full" in text
    assert "No single device is a point of failure" in text


def test_a_label_in_the_diagram_stays_text(client):
    page = page_of(client, {"voting": "all", "of": [device("<script>$x$</script>"), device("b")]})
    assert "script" not in page.tags
    assert "Single points of failure: <script>$x$</script> and b." in page.text

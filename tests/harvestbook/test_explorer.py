import harvestlib as hl
from harvestbook import explorer


def test_the_explorer_draws_its_message_when_it_has_no_plan(monkeypatch):
    monkeypatch.setattr(
        hl.Problem, "solve", lambda problem, *_, **__: hl.Plan(problem, None, None, reasons=("Time ran out.",))
    )
    assert [text.get_text() for text in explorer.view().axes[0].texts] == ["No plan. Time ran out."]


def test_the_explorer_says_when_its_limits_cross():
    assert "at least 30 ha and at most 25" in explorer.view(most=25, least=30).axes[0].texts[0].get_text()


def test_a_slider_redraws_the_explorer():
    _, least, _, picture = explorer.sliders().children
    before = picture.value
    least.value = 10
    assert before != picture.value and bytes(picture.value).startswith(b"\x89PNG")

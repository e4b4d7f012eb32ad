import asyncio

import harvestlib as hl
from harvestbook import explorer, style


def test_the_explorer_draws_its_message_when_it_has_no_plan(monkeypatch):
    monkeypatch.setattr(
        hl.Problem, "solve", lambda problem, *_, **__: hl.Plan(problem, None, None, reasons=("Time ran out.",))
    )
    [text] = explorer.view().axes[0].texts
    assert text.get_text() == "Blocks of up to 60 ha, and flow within 20%: out of time. A plan may still exist."


def test_the_explorer_says_when_its_limits_cross():
    assert "at least 30 ha and at most 25" in explorer.view(most=25, least=30).axes[0].texts[0].get_text()


def test_a_slider_redraws_the_explorer():
    _, least, _, picture = explorer.sliders().children
    before = picture.value
    least.value = 10
    assert before != picture.value and bytes(picture.value).startswith(b"\x89PNG")


def test_a_looser_rule_never_lowers_the_npv(monkeypatch):
    earlier = []
    explorer.view(50, 20, 20, earlier)
    monkeypatch.setattr(explorer, "WORK", 0.01)  # too little to find such a plan afresh
    assert "20 to 50 ha, and flow within 40%" in explorer.view(50, 20, 40, earlier).get_suptitle()
    assert earlier[1].npv >= earlier[0].npv


def test_only_the_last_of_several_fast_moves_is_solved(monkeypatch):
    solved = []
    monkeypatch.setattr(explorer, "view", lambda *settings: solved.append(settings[:3]) or style.message(""))
    monkeypatch.setattr(explorer, "PAUSE", 0)

    async def move():
        *_, band, _ = explorer.sliders().children
        for percent in (25, 30, 35):
            band.value = percent
        await asyncio.sleep(0.01)

    asyncio.run(move())
    assert solved == [(60, 0, 20), (60, 0, 35)]

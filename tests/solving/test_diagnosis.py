import harvestlib as hl


def test_a_least_set_of_conflicting_rules_is_named(six):
    plan = hl.Problem(*six, [hl.MaxOpening(60), hl.CutAll(), hl.MinNPV(10), hl.EvenFlow(0.1)]).solve(cores=1)
    assert plan.status == "infeasible"
    assert "together: CutAll(), EvenFlow(0.1). Without any one" in plan.reasons[0]

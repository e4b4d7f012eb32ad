import pytest
from helpers import ONE_CURVE, csv, volumes, with_flags, without_warnings

import harvestlib as hl

pytestmark = [with_flags, without_warnings, pytest.mark.usefixtures("in_a_new_folder")]
TWO = "stand,area_ha,age,species,site/a,1,10,gum,1/b,1,10,pine,1"


def test_a_curve_of_zeros_may_have_one_point():
    with pytest.warns(hl.HarvestWarning, match="stands b are never of harvest age"):
        assert volumes("stand,area_ha,age,site/a,1,10,1/b,1,10,2", "site,age,volume/1,5,1/1,10,9/2,5,0") == [9]


def test_a_unit_that_cannot_be_honoured_is_refused():
    with pytest.raises(hl.InputError, match="volume per tree is per tree"):
        volumes("stand,area_ha,age/a,1,10", "age,volume per tree/10,9", volume="volume per tree")


def test_columns_are_not_added_up_in_silence():
    with pytest.warns(hl.HarvestWarning, match="are added up, as products.*--volume"):
        assert volumes("stand,area_ha,age/a,1,10", "age,pulp_m3_ha,saw_m3_ha/10,3,4") == [7]


def test_a_column_that_names_other_curves():
    stands = "stand,area_ha,age,species,after/a,1,10,gum,pine"
    with pytest.warns(hl.HarvestWarning, match="column after may matter: it names curves"):
        assert volumes(stands, "species,age,volume/gum,5,1/gum,10,9/pine,5,1/pine,10,4") == [9]


@pytest.mark.parametrize(
    ("stands", "curves", "options", "right"),
    [
        ("stand,area_ha,age,site,species/a,1,10,2,1", "species,age,volume/1,10,100/2,10,40", {}, [100]),
        (TWO, "especie,sitio,age,volume/gum,1,5,1/gum,1,10,9/pine,1,5,1/pine,1,10,4", {}, [9, 4]),
        (TWO, "species,age,site1,site2/gum,10,9,1/pine,10,4,1", {}, [9, 4]),
        (TWO, "stand,age,volume/a,5,1/a,10,9/b,5,1/b,10,4", {}, [9, 4]),
        (TWO, "curve,age,volume/a,10,9/b,10,4", {"curve": "stand"}, [9, 4]),
        ("stand,area_ha,age,AU/a,1,10,8", "AU,Age,Yield/7,5,1/7,10,9/8,5,1/8,10,4", {}, [4]),
        ("stand,area_ha,age,site/a,1,10,1.0/b,1,10,1.5", "site,age,volume/1.0,10,9/1.5,10,4", {}, [9, 4]),
        ("stand,area_ha,age,site/a,1,10,II+/b,1,10,II-", "age,II+,II-,II/10,9,4,6", {}, [9, 4]),
        ("stand,area_ha,age,curve/a,1,10,Ель 1", "age,Сосна 1,Ель 1/10,9,4", {}, [4]),
        ("stand,area_ha,age,height/a,1,10,15", "age,volume,height/5,1,8/10,9,14", {}, [9]),
        ("stand,area_ha,age,curve/a,1,10,9", "curve_id,x,y/9,5,1/9,10,4/9001,1,0.6", {}, [4]),
        (TWO, "site,age,product,volume/1,10,pulp,3/1,10,saw,4", {}, [7, 7]),
        (TWO, "site,age,gross,net/1,10,9,7", {"volume": "net"}, [7, 7]),
        ("stand,acres,age/a,247.105,10", ONE_CURVE, {}, [10_000]),
        ("stand,Área (m²),Idade (meses)/a,20000,240", ONE_CURVE, {}, [600]),
        ("stand,area_ha,age/a,1,240", ONE_CURVE, {"age_unit": "months"}, [300]),
        (
            "stand,area_ha,plantio/a,1,1 de julho de 2006/b,1,01-Jul-2016",
            f"{ONE_CURVE}/40,700",
            {"base_year": 2027},
            [320, 120],
        ),
    ],
)
def test_curves_are_matched(stands, curves, options, right):
    assert volumes(stands, curves, **options) == right


@pytest.mark.parametrize(
    ("stands", "curves", "message"),
    [
        ("stand,area_ha,age,site/a,1,10,-2", "site,age,volume/0,10,9/2,10,4", "row 2: site '-2' is not among"),
        ("stand,area_ha,age,curve/a,1,10,Ель 1", "curve,age,volume/Сосна 1,10,9", "'Ель 1' is not among"),
        ("stand,area_ha,age,site/a,1,10,1", "species,age,volume/1,10,9/2,10,4", "no column 'species'.*--curve"),
        ("stand,area_ha,age,site/a,1,9,I", "species,site,age,volume/gum,I,4,1/pine,I,9,4", "species tells them apart"),
        (TWO, "age,volume/10,150/20,450/4,150/9,380", "row 4: the ages of curve start again"),
        (TWO, "age,volume/10,150/10,450", "row 3: curve has age 10 twice.*--curve"),
        (TWO, "site,age,gross,net/1,10,9,7", "--volume"),
        (TWO, "site,age,pulp_t_ha,saw_m3_ha/1,10,9,7", "in m3, t; name one column with --volume"),
        ("stand,area_ha,age/a,1,#N÷A", ONE_CURVE, "row 2: age holds the error #N/A"),
        ("stand,area_ha/a,1", ONE_CURVE, "--age.*--join"),
        ("stand,size/a,1", ONE_CURVE, "--area"),
        ("stand,area_ha,age/a,1,9/a,1,9", ONE_CURVE, "repeated from row 2.*--id"),
    ],
)
def test_what_cannot_be_matched_is_refused(stands, curves, message):
    with pytest.raises(hl.InputError, match=message):
        volumes(stands, curves)


@pytest.mark.parametrize(
    ("stands", "message"),
    [("stand,AREA,age/a,100000,20", "--area-unit m2"), ("stand,area_ha,age/a,1,240", "--age-unit months")],
)
def test_the_implausible_is_warned_of(stands, message):
    with pytest.warns(hl.HarvestWarning, match=message):
        volumes(stands, ONE_CURVE)


def test_other_volumes_keep_their_name():
    forest = hl.read_forest(csv("s.csv", "stand,acres,age/a,10,10"))
    yields = hl.yields_from_curves(forest, csv("c.csv", "age,Volume (MBF÷ac)/10,30"), horizon=1, price=1)
    plan = hl.Problem(forest, yields).solve(cores=1)
    assert plan.by_year()["volume_MBF"].tolist() == [300] and "volume_MBF" in plan.schedule and "300 MBF" in repr(plan)
    assert "MBF" in plan.plot_volumes().axes[0].get_ylabel() and plan.problem.load(plan.save("out")).npv == plan.npv


def test_products_in_different_units_are_not_added_up_in_silence():
    stand, tonnes = "stand,area_ha,age/a,1,20", "product,age,volume/pine_tonnes,20,180"
    with pytest.warns(hl.HarvestWarning, match="'pine_tonnes', 'pine_m3'.*keep the rows of one"):
        assert volumes(stand, f"{tonnes}/pine_m3,20,200") == [380]
    with pytest.warns(hl.HarvestWarning, match="as in volume_t_ha"):
        assert volumes(stand, tonnes) == [180]
    assert volumes(stand, tonnes.replace("volume", "volume_t_ha")) == [180]


def test_two_measures_of_one_wood_are_told_from_products():
    stand = "stand,area_ha,age/a,1,20"
    with pytest.warns(hl.HarvestWarning, match="gross, net are added up"):
        assert volumes(stand, "product,age,volume/gross,20,9/net,20,7") == [16]
    assert volumes(stand, "product,age,volume/net_pulp,20,9/net_saw,20,7") == [16]


@pytest.mark.parametrize("curves", ["curve,Vol0,Vol1,Vol2,Vol3/fir,0,5,20,60", "age,volume/1,5/2,20/3,60"])
def test_curves_by_age_class(curves):
    stand = "stand,area_ha,age,curve/a,10,10,fir"
    with pytest.warns(hl.HarvestWarning) as said:
        assert volumes(stand, curves) == [600]
    assert "--class-width 5" in str(said[0].message)
    assert volumes(stand, curves, class_width=5) == [200]


def test_a_header_may_show_that_ages_are_classes():
    stand, curves = "stand,area_ha,age/a,1,2", "age class,volume/1,5/2,20/3,60"
    with pytest.warns(hl.HarvestWarning, match="age class counts from 1 to 3"):
        assert volumes(stand, curves, curve_age="age class") == [20]
    assert volumes(stand, curves, curve_age="age class", class_width=1) == [20]
    assert volumes(stand, curves.replace(" class", "")) == [20]
    with pytest.raises(hl.InputError, match="width of an age class must be above zero"):
        volumes(stand, curves, class_width=0)


@pytest.mark.parametrize(("index", "volume"), [(0, 1), (-9999, 1), (99, 2)])
def test_the_nearest_curve_may_be_far_off(index, volume):
    stands = f"stand,area_ha,age,site_index/a,1,10,{index}/b,1,10,28"
    curves = "site_index,age,volume/20,10,1/25,10,2"
    with pytest.warns(hl.HarvestWarning, match=f"stands a take the nearest curve, though site_index {index} is far"):
        assert volumes(stands, curves, nearest_curve=True) == [volume, 2]
    assert volumes(stands, curves, nearest_curve=True, only={"site_index": 28}) == [2]

"""Each form beside POT's."""

import inspect
import threading

import numpy as np
import ot
import pytest
from scipy.spatial.distance import cdist

import barymorph

FORMS = ["", "fused_", "partial_", "partial_fused_", "semirelaxed_", "semirelaxed_fused_"]
SMOOTH = ["entropic_", "entropic_fused_"]
NAMES = [f"{form}gromov_wasserstein{end}" for form in [*FORMS, *SMOOTH, "fused_unbalanced_"] for end in ("", "2")]


def matrix(random, size, kind):
    if kind == "graph":
        edges = np.triu(random.random((size, size)) < 0.3, 1)
        return 1.0 * (edges + edges.T)
    points = random.normal(size=(size, 3))
    return random.random((size, size)) if kind == "lopsided" else cdist(points, points) / 3


def problem(form, seed, kind="points", most=20):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(3, most, 2)
    columns = rows if seed % 2 else columns
    given = {"C1": matrix(random, rows, kind), "C2": matrix(random, columns, kind)}
    given |= {"p": random.dirichlet(np.full(rows, 5.0))} if seed % 4 == 0 else {}
    given |= {"M": 0.3 * random.random((rows, columns)), "alpha": 0.7} if "fused" in form else {}
    return given | ({"m": 0.7} if "partial" in form else {})


def four_fold_sum(given, plan):
    a, b = given["C1"][:, None, :, None], given["C2"][None, :, None, :]
    losses = a * np.log(a / b) - a + b if given.get("loss_fun") == "kl_loss" else (a - b) ** 2
    alpha = given.get("alpha", 1)
    return alpha * np.einsum("ijkl,ij,kl", losses, plan, plan) + (1 - alpha) * np.sum(given.get("M", 0) * plan)


@pytest.mark.parametrize("name", [*NAMES, "gromov_barycenters", "fgw_barycenters"])
def test_the_arguments_are_pots_in_its_order(name):
    def positional(module):
        each = inspect.signature(getattr(module, name)).parameters.values()
        return [own.name for own in each if own.kind == own.POSITIONAL_OR_KEYWORD]

    assert positional(barymorph) == positional(ot.gromov)


@pytest.mark.parametrize("form", FORMS + SMOOTH)
@pytest.mark.parametrize("loss", ["square_loss", "kl_loss"])
def test_the_value_is_the_four_fold_sum_and_the_log_has_pots_keys(form, loss):
    given = problem(form, 4, "lopsided") | {"loss_fun": loss, "log": True}
    (value, log), (_, theirs) = (getattr(own, f"{form}gromov_wasserstein2")(**given) for own in (barymorph, ot.gromov))
    assert set(log) >= set(theirs) and value == pytest.approx(four_fold_sum(given, log["T"]), rel=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["points", "graph", "lopsided"])
def test_pot_is_never_lower(form, kind):
    for seed in range(30):
        given = problem(form, seed, kind) | ({"loss_fun": "kl_loss"} if kind == "lopsided" and seed % 3 == 0 else {})
        ours, theirs = (getattr(own, f"{form}gromov_wasserstein")(**given) for own in (barymorph, ot.gromov))
        assert ours.min() >= 0 and ours.sum() == pytest.approx(given.get("m", 1))
        assert (ours.sum(1) <= given.get("p", 1 / len(ours)) + 1e-12).all()
        assert "semirelaxed" in form or (ours.sum(0) <= 1 / ours.shape[1] + 1e-12).all()
        assert four_fold_sum(given, ours) <= four_fold_sum(given, theirs) * (1 + 1e-4) + 1e-9, seed


@pytest.mark.parametrize("form", SMOOTH)
@pytest.mark.parametrize("options", [{"epsilon": 0.02}, {"epsilon": 0.3, "solver": "PPA", "max_iter": 20}])
def test_the_entropic_plan_is_pots(form, options):
    given = problem(form, 8, "lopsided") | options
    ours, theirs = (getattr(own, f"{form}gromov_wasserstein")(**given) for own in (barymorph, ot.gromov))
    assert np.abs(ours - theirs).sum() < 1e-3 and np.allclose(ours.sum(1), given["p"], rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"epsilon": 0.02}, {"epsilon": 0.02, "reg_marginals": (np.inf, 0.5)}])
def test_the_unbalanced_plans_are_pots(options):
    given = problem("fused", 8)
    options = {"reg_marginals": (1, 0.5), "alpha": 0.5, "M": given["M"], "log": True, "max_iter": 30} | options
    options["unbalanced_solver"] = "sinkhorn" if "epsilon" in options else "mm"
    ours, theirs = (
        own.fused_unbalanced_gromov_wasserstein(given["C1"], given["C2"], given["p"], **options)
        for own in (barymorph, ot.gromov)
    )
    assert np.abs(ours[0] - theirs[0]).sum() < 1e-2 and set(ours[2]) == set(theirs[2]) - {"backend"}
    assert ours[2]["fugw_cost"] == pytest.approx(theirs[2]["fugw_cost"], rel=1e-3)


@pytest.mark.parametrize("loss", ["square_loss", "kl_loss"])
def test_barycenters_are_on_the_whole_better_than_pots_from_its_start(loss):
    def total(gauge, plans, own=None):
        each = [{"C1": gauge, "C2": other, "loss_fun": loss} for other in gauges]
        for one, rows in zip(each, features, strict=True):
            one |= {} if own is None else {"M": cdist(own, rows, "sqeuclidean"), "alpha": 0.5}
        return sum(map(four_fold_sum, each, plans))

    random, ratios = np.random.default_rng(0), []
    for _ in range(8):
        gauges = [0.1 + matrix(random, size, "points") for size in (8, 9, 12)]
        features = [random.random((len(gauge), 2)) for gauge in gauges]
        options = {"loss_fun": loss, "log": True, "init_C": gauges[0][:6, :6], "max_iter": 30}
        plain = [own.gromov_barycenters(6, gauges, **options) for own in (barymorph, ot.gromov)]
        fused = [own.fgw_barycenters(6, features, gauges, **options) for own in (barymorph, ot.gromov)]
        ratios.append(
            np.divide(
                *([total(a[0], a[1]["T"]), total(b[1], b[2]["T"], b[0])] for a, b in zip(plain, fused, strict=True))
            )
        )
    assert (np.mean(ratios, axis=0) <= 1).all() and set(plain[0][1]) >= set(plain[1][1]), ratios
    fixed = barymorph.fgw_barycenters(6, features, gauges, fixed_structure=True, **options)
    assert np.array_equal(fixed[1], options["init_C"])


class Dual:
    """As much of a tensor as the package uses, with the derivative along one direction."""

    requires_grad = True

    def __init__(self, value, slope=0.0):
        self.value, self.slope = np.asarray(value), slope

    def detach(self):
        return Dual(self.value)

    cpu = double = detach

    def numpy(self):
        return self.value

    def is_floating_point(self):
        return True

    def new_tensor(self, value):
        return Dual(value)

    def sum(self):
        return Dual(self.value.sum(), np.sum(self.slope))

    def __add__(self, other):
        return Dual(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other):
        return Dual(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other):
        return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)


@pytest.mark.parametrize("form", ["fused_", "partial_fused_", "semirelaxed_fused_"])
@pytest.mark.parametrize("loss", ["square_loss", "kl_loss"])
def test_gradients_are_the_differences_of_values(form, loss):
    given, random = problem(form, 4, "lopsided", 8) | {"loss_fun": loss}, np.random.default_rng(1)
    value = getattr(barymorph, f"{form}gromov_wasserstein2")
    for name in ["C1", "C2", "M", "alpha"] + ["p"] * ("partial" not in form):
        way = random.normal(size=np.shape(given[name]))
        way -= way.mean() * (name == "p")
        ends = [value(**given | {name: given[name] + step * way}) for step in (-1e-4, 1e-4)]
        found = value(**given | {"M": Dual(given["M"])} | {name: Dual(given[name], way)})
        assert found.slope == pytest.approx((ends[1] - ends[0]) / 2e-4, rel=2e-2, abs=1e-4), name


def test_clouds_find_their_turned_copy_in_a_sparse_plan():
    random = np.random.default_rng(0)
    points, order = random.normal(size=(3000, 4)) * [4, 3, 2, 1], random.permutation(3000)
    turned, features = points @ np.linalg.qr(random.normal(size=(4, 4)))[0], points[:, :2] + points[:, 2:]
    plan, log = barymorph.gromov_wasserstein_samples(
        points, turned[order], F_s=features, F_t=features[order], alpha=0.01, log=True
    )
    assert plan.nnz == 3000 and np.mean(order[plan.argmax(axis=1)] == np.arange(3000)) > 0.99 and log["value"] < 0.1
    with pytest.raises(ValueError, match="F_s and F_t"):
        barymorph.gromov_wasserstein_samples(points, turned, F_s=features)


@pytest.mark.parametrize("form", [*FORMS, *SMOOTH, "fused_unbalanced_"])
def test_every_form_can_be_cancelled(form):
    gauges, cancel = np.random.default_rng(0).random((3, 1500, 1500)), threading.Event()
    threading.Timer(0.03, cancel.set).start()
    with pytest.raises(barymorph.Cancelled):
        getattr(barymorph, f"{form}gromov_wasserstein")(*gauges[: 2 + form.endswith("fused_")], cancel=cancel)

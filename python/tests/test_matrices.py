import networkx
import numpy as np
import ot
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

import barymorph


def gauge(count, seed, dimension=2):
    points = np.random.default_rng(seed).normal(size=(count, dimension)) * np.arange(1, dimension + 1)
    return cdist(points, points)


def squared_value(first, second, plan):
    p, q = plan.sum(axis=1), plan.sum(axis=0)
    return p @ first**2 @ p + q @ second**2 @ q - 2 * np.vdot(first @ plan @ second, plan)


@pytest.mark.parametrize("count", [5, 30, 150])
@pytest.mark.parametrize("seed", range(3))
def test_the_plan_is_as_pots(count, seed):
    first, second = gauge(count, seed), gauge(count + 7, seed + 9, 3)
    p = np.random.default_rng(seed).dirichlet(np.ones(count))
    plan, log = barymorph.gromov_wasserstein(first, second, p, None, "square_loss", log=True, verbose=False)
    assert np.allclose(plan.sum(axis=1), p) and np.allclose(plan.sum(axis=0), 1 / (count + 7)) and plan.min() >= 0
    assert log["gw_dist"] == pytest.approx(squared_value(first, second, plan), rel=1e-5)
    assert log["gw_dist"] <= 1.001 * ot.gromov.gromov_wasserstein2(first, second, p)


def test_from_a_start_the_plan_is_pots():
    first, second = gauge(25, 1), gauge(25, 2)
    start = np.eye(25) / 50 + 1 / 1250
    ours = barymorph.gromov_wasserstein(first, second, G0=start)
    assert np.allclose(ours, ot.gromov.gromov_wasserstein(first, second, G0=start))


def test_masses_keep_their_sum_and_may_be_zero():
    p, q = np.array([2, 0, 1, 3]), np.array([1, 1, 4])
    plan, log = barymorph.gromov_wasserstein(gauge(4, 0), gauge(3, 1), p, q, log=True)
    assert np.allclose(plan.sum(axis=1), p) and np.allclose(plan.sum(axis=0), q)
    assert log["gw_dist"] == pytest.approx(squared_value(gauge(4, 0), gauge(3, 1), plan), rel=1e-5)


@pytest.mark.parametrize("form", [np.asfortranarray, csr_array, np.float16, np.int8, np.bool_, np.ndarray.tolist])
def test_any_dtype_and_order_gives_the_same(form):
    first, second = 1.0 * (gauge(20, 1) < 2), gauge(24, 2)
    assert np.array_equal(
        barymorph.gromov_wasserstein(form(first), second), barymorph.gromov_wasserstein(first, second)
    )


@pytest.mark.parametrize("points", [None, 20])
def test_the_barycenter_is_the_mean_under_its_plans_and_no_worse_than_pots(points):
    gauges, weights = [gauge(20 + k, k) for k in range(10)], np.arange(1, 11) / 55
    mean, log = barymorph.gromov_barycenters(points, gauges, lambdas=weights, log=True)
    terms = list(zip(weights, gauges, log["T"], strict=True))
    assert np.allclose(mean, sum(w * t @ c @ t.T for w, c, t in terms) / np.outer(log["p"], log["p"]), atol=1e-4)
    assert log["loss"][-1] == pytest.approx(sum(w * squared_value(mean, c, t) for w, c, t in terms), rel=1e-4)
    theirs, their_log = ot.gromov.gromov_barycenters(20, gauges, lambdas=weights, random_state=0, log=True)
    their_terms = zip(weights, gauges, their_log["T"], strict=True)
    assert log["loss"][-1] <= 1.01 * sum(w * squared_value(theirs, c, t) for w, c, t in their_terms)
    assert points is None or mean.shape == (20, 20)


@pytest.mark.parametrize("method", ["lgw", "gw"])
def test_distances_between_sizes_of_one_space_have_their_closed_form(method):
    own, sizes = gauge(40, 3), np.array([1.0, 1.1, 1.25])
    found = barymorph.distances([size * own for size in sizes], method=method)
    assert np.allclose(found, np.abs(sizes[:, None] - sizes) * np.sqrt(np.mean(own**2)), rtol=1e-4)


def test_graphs_are_matched_by_their_own_nodes(tmp_path):
    graph = networkx.gnp_random_graph(30, 0.2, seed=1)
    renamed = networkx.relabel_nodes(graph, lambda node: ("node", node))
    order = np.random.default_rng(0).permutation(30)
    networkx.write_edgelist(graph, tmp_path / "graph.txt", data=False)
    matrix = networkx.to_scipy_sparse_array(graph, order.tolist())
    found = barymorph.match_graphs([graph, renamed, matrix, tmp_path / "graph.txt"])
    assert sorted(found) == [(node, ("node", node), np.argsort(order)[node], str(node)) for node in range(30)]

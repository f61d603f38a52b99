import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.integrate import solve_ivp

import ecogmon
from streamer.opening import open_source
from streamer.simulator import epileptor, epileptor_equations
from streamer.simulator.connectome import generate_connectome, read_connectome
from tests.support import gather, has_samples, setup, stream_url

CONNECTOME = generate_connectome(np.random.default_rng(0), regions=8)
WEIGHTS = CONNECTOME.weights * np.linspace(
    0.5, 1, 8
)  # not symmetric, so that a transpose would show
X0 = np.linspace(-2.35, -2.1, 8)


def slope_of(state):
    slope = np.empty_like(state)
    epileptor_equations.derivative(state, np.ascontiguousarray(WEIGHTS.T), X0, slope)
    return slope


@pytest.mark.filterwarnings("ignore")
@given(st.integers(0, 999))
def test_the_derivative_equals_the_virtual_brains(seed):
    from tvb.simulator.models.epileptor_rs import EpileptorRestingState

    parameters = {"x0": X0, "r": 1 / 4000, "Ks": -5.0, "a_rs": 1.74, "K_rs": 1.0}
    model = EpileptorRestingState(
        **{name: np.atleast_1d(value) for name, value in parameters.items()}
    )
    state = np.random.default_rng(seed).normal(0, 2, (8, 8))
    coupling = np.array(
        [WEIGHTS @ state[row] - WEIGHTS.sum(axis=1) * state[row] for row in model.cvar]
    )
    np.testing.assert_allclose(
        slope_of(state), model.dfun(state[..., None], coupling[..., None])[..., 0], atol=1e-10
    )


def test_without_noise_heun_follows_an_adaptive_solver():
    resting = np.array(epileptor_equations.RESTING_STATE)[:, None]
    state = resting + np.random.default_rng(0).normal(0, 0.05, (8, 8))
    exact = solve_ivp(
        lambda _, y: slope_of(y.reshape(8, 8).copy()).ravel(),
        (0, 100),
        state.ravel(),
        rtol=1e-9,
        atol=1e-9,
    )
    epileptor_equations.integrate(
        state, np.ascontiguousarray(WEIGHTS.T), X0, np.zeros((2000, 3, 8))
    )
    np.testing.assert_allclose(state.ravel(), exact.y[:, -1], atol=1e-3)


def test_it_rests_near_ten_hertz_and_a_resected_region_falls_quiet():
    patient = epileptor.EpileptorPatient(0, CONNECTOME)
    before = patient.generate(4000)
    frequency_hz, power = signal.welch(before, 1000, nperseg=1000, axis=0)
    assert 8 <= frequency_hz[power.mean(axis=1).argmax()] <= 12
    patient.resect(patient.focus)
    focus = list(patient.focus)
    assert (patient.generate(4000).std(axis=0)[focus] < 0.3 * before.std(axis=0)[focus]).all()


@pytest.mark.parametrize("separator", [",", ";", " ", "\t"])
def test_a_users_connectome_loads_with_or_without_names(tmp_path, separator):
    rows = [
        [f"{value:.6f}".replace(".", "," if separator == ";" else ".") for value in row]
        for row in 7 * CONNECTOME.weights
    ]
    named = [["", *"abcdefgh"], *([name, *row] for name, row in zip("abcdefgh", rows, strict=True))]
    for table in (rows, named):
        (tmp_path / "w.csv").write_text("\n".join(map(separator.join, table)), "utf-16")
        np.testing.assert_allclose(
            read_connectome(tmp_path / "w.csv").weights, CONNECTOME.weights, atol=1e-6
        )


def test_a_tvb_zip_brings_its_centres_and_a_ragged_table_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("x/weights.txt", "\n".join(" ".join(map(str, row)) for row in WEIGHTS))
        archive.writestr("x/centres.txt", "\n".join(f"rA{n} {n} 1 2" for n in range(8)))
    assert read_connectome(tmp_path / "c.zip").centres_mm[3].tolist() == [3, 1, 2]
    (tmp_path / "w.csv").write_text("0,1,2\n1,0")
    with pytest.raises(ecogmon.InputError, match="line 2"):
        read_connectome(tmp_path / "w.csv")


@pytest.mark.parametrize(
    ("header", "offset", "value"),
    [(b"PK\1\2", 8, 1), (b"PK\1\2", 10, 99), (b"PK\3\4", 30 + len("weights.txt"), 255)],
    ids=["encrypted", "unknown compression", "damaged"],
)
def test_a_zip_that_cannot_be_unpacked_is_refused(tmp_path, header, offset, value):
    path = tmp_path / "c.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("weights.txt", "0 1\n1 0")
    content = bytearray(path.read_bytes())
    content[content.index(header) + offset] = value
    path.write_bytes(content)
    with pytest.raises(ecogmon.InputError, match="zip it again"):
        read_connectome(path)


@pytest.mark.parametrize("model", ["planted", "epileptor"])
def test_simulate_writes_bids_that_is_labelled_simulated(cli, tmp_path, model):
    np.savetxt(tmp_path / "w.txt", WEIGHTS)
    extra = (
        ["--connectome", "w.txt", "--focus", "R1,R2"] if model == "epileptor" else ["--grid", "2x5"]
    )
    assert (
        cli(
            "simulate",
            "--model",
            model,
            "--out",
            "bids",
            "--duration",
            2,
            "--scenario",
            "partial",
            *extra,
        ).status
        == 0
    )
    summary = ecogmon.analyze("bids/sub-01").summary
    pre, post = summary["stages"]
    resected = [name for name, labels in pre["labels"].items() if "resected" in labels]
    assert summary["simulated"]
    assert resected == [name for name in pre["channels"] if name not in post["channels"]]
    assert 2 * len(resected) == sum("onset" in labels for labels in pre["labels"].values())


def test_simulate_streams(spawn):
    spawn("simulate", "--to", url := stream_url("zmq"), "--speed", 5)
    with open_source(url, setup(source__wait_s=60)) as source:
        assert gather(source, has_samples(2000))[0].stage == "pre"
    assert source.header.simulated

"""The resting-state Epileptor, with the parameters of the resection study (Li and colleagues, 2022).

Time is in milliseconds. A state has a column for each region, and a row for each variable:
x1 and y1 are the fast discharges, x2 and y2 the spikes and waves, z the slow permittivity, g a
low-pass filter of x1, and x3 and y3 the resting-state oscillator. The numbers that are written
into `derivative` are the model's standard coefficients.
"""

import numba
import numpy as np

from streamer.simulator.waveforms import Floats

VARIABLE_COUNT = 8
X1, Y1, Z, X2, Y2, G, X3, Y3 = range(VARIABLE_COUNT)  # the rows of a state
RESTING_STATE = (-1.6, -11.8, 3.2, -0.9, 0.0, -0.16, 0.2, -0.3)

X0_FOCUS = -2.10  # the excitability of an epileptogenic region
X0_HEALTHY = -2.35  # and of any other
TAU0 = 4000.0  # the time constant of z
TAU2 = 10.0  # the time constant of y2
K_S = -5.0  # how strongly the regions' x1 are coupled, through z
K_RS = 1.0  # how strongly their resting-state oscillators are coupled
A_RS = (
    1.74  # that oscillator's offset; the paper prints -1.74, but its authors' script has the plus
)
D_RS = 0.02  # that oscillator's speed
MIXING = 0.2  # the weight of x2 - x1 in the field potential; x3 has the rest
NOISE_DISPERSIONS = (0.0005, 0.0005, 0.0001)  # on x2, y2 and x3, as The Virtual Brain defines them

DT_MS = 0.05  # one step of the integration
STEPS_PER_SAMPLE = 20


def draw_noise(rng: np.random.Generator, samples: int, regions: int) -> Floats:
    """Return the noise that `integrate` needs to produce this many samples."""
    step_deviations = np.sqrt(2 * DT_MS * np.array(NOISE_DISPERSIONS))
    shape = (samples * STEPS_PER_SAMPLE, len(NOISE_DISPERSIONS), regions)
    return np.asarray(step_deviations[:, None] * rng.standard_normal(shape))


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def derivative(state: Floats, outgoing: Floats, x0: Floats, slope: Floats) -> None:
    """Compute the rate of change of a state.

    Args:
        state: The variables, as (variables, regions).
        outgoing: `outgoing[j, i]` is the weight from region j to region i.
        x0: The excitability of each region.
        slope: Receives the change per millisecond, in the shape of `state`.
    """
    regions = len(x0)
    all_x1 = state[X1]
    all_x3 = state[X3]
    # The couplings are summed in the rows of `slope` that they feed, so nothing is allocated.
    x1_coupling = slope[Z]
    x3_coupling = slope[X3]
    x1_coupling[:] = 0.0
    x3_coupling[:] = 0.0
    for j in range(regions):
        weights = outgoing[j]
        x1 = all_x1[j]
        x3 = all_x3[j]
        for i in range(regions):
            x1_coupling[i] += weights[i] * (x1 - all_x1[i])
        for i in range(regions):
            x3_coupling[i] += weights[i] * (x3 - all_x3[i])
    for i in range(regions):
        x1, y1, z, x2, y2, g, x3, y3 = state[:, i]
        f1 = x1**3 - 3 * x1**2 if x1 < 0 else (x2 - 0.6 * (z - 4) ** 2) * x1
        z_floor = 0.1 * z**7 if z < 0 else 0.0
        slope[X1, i] = y1 - f1 - z + 3.1
        slope[Y1, i] = 1 - 5 * x1**2 - y1
        slope[Z, i] = (4 * (x1 - x0[i]) - z - z_floor + K_S * x1_coupling[i]) / TAU0
        slope[X2, i] = -y2 + x2 - x2**3 + 0.45 + 2 * g - 0.3 * (z - 3.5)
        slope[Y2, i] = (6 * max(x2 + 0.25, 0.0) - y2) / TAU2
        slope[G, i] = 0.001 * x1 - 0.01 * g
        slope[X3, i] = D_RS * (y3 - x3**3 + 3 * x3**2 + K_RS * x3_coupling[i])
        slope[Y3, i] = D_RS * (A_RS - 10 * x3 - y3)


@numba.njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def integrate(state: Floats, outgoing: Floats, x0: Floats, noise: Floats) -> Floats:
    """Advance a state in place, by one stochastic Heun step for each row of noise.

    Args:
        state: The variables, as (variables, regions).
        outgoing: `outgoing[j, i]` is the weight from region j to region i.
        x0: The excitability of each region.
        noise: What each step adds to x2, y2 and x3, as (steps, 3, regions).

    Returns:
        The field potentials as (samples, regions), each the mean over a sample's steps.
    """
    regions = len(x0)
    potentials = np.zeros((len(noise) // STEPS_PER_SAMPLE, regions))
    start_slope = np.zeros((VARIABLE_COUNT, regions))
    end_slope = np.zeros((VARIABLE_COUNT, regions))
    predicted = np.zeros((VARIABLE_COUNT, regions))
    step_noise = np.zeros((VARIABLE_COUNT, regions))
    for step in range(len(noise)):
        for i in range(regions):
            step_noise[X2, i], step_noise[Y2, i], step_noise[X3, i] = noise[step, :, i]
        derivative(state, outgoing, x0, start_slope)
        for row in range(VARIABLE_COUNT):
            for i in range(regions):
                predicted[row, i] = state[row, i] + DT_MS * start_slope[row, i] + step_noise[row, i]
        derivative(predicted, outgoing, x0, end_slope)
        for row in range(VARIABLE_COUNT):
            for i in range(regions):
                drift = DT_MS * (start_slope[row, i] + end_slope[row, i]) / 2
                state[row, i] += drift + step_noise[row, i]
        for i in range(regions):
            potential = MIXING * (state[X2, i] - state[X1, i]) + (1 - MIXING) * state[X3, i]
            potentials[step // STEPS_PER_SAMPLE, i] += potential / STEPS_PER_SAMPLE
    return potentials

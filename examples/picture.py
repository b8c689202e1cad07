"""Draw the README's picture, as picture.png."""

from matplotlib.figure import Figure

import fastsoc

flat = fastsoc.Rayleigh(91.0, method="matched")
wideband = fastsoc.TDL("TDL-C", 300.0, delay_spread=300e-9, method="matched")
result = fastsoc.simulate_ber(
    fastsoc.Rayleigh(91.0), range(0, 51, 10), sample_rate=1e6, estimator="conditional", seed=1
)

figure = Figure(figsize=(11, 3.1), layout="constrained")
left, middle, right = figure.subplots(1, 3)
fastsoc.plot.acf(flat.realize(1e6, seed=1), ax=left).set_title("Rayleigh, 91 Hz")
fastsoc.plot.time_frequency_response(wideband.realize(30.72e6, seed=1), ax=middle)
middle.set_title("TDL-C, 300 ns")
fastsoc.plot.ber(result, theory=True, ax=right).set_title("QPSK")
figure.savefig("picture.png", dpi=90)

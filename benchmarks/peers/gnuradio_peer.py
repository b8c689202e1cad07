"""Usage: python gnuradio_peer.py flat|eva DOPPLER SAMPLES. Prints the seconds that they took."""

import sys
import time

_DELAYS_NS = [0, 30, 150, 310, 370, 710, 1090, 1730, 2510]
_POWERS_DB = [0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9]


def main(work: str, doppler: float, samples: int) -> None:
    from gnuradio import blocks, channels, gr

    if work == "flat":
        fading = channels.fading_model(8, doppler, False, 0, 1)
    else:
        delays = [delay * 30.72e-3 for delay in _DELAYS_NS]
        gains = [10 ** (power / 20) for power in _POWERS_DB]
        fading = channels.selective_fading_model(8, doppler, False, 0, 1, delays, gains, 82)
    size, graph = gr.sizeof_gr_complex, gr.top_block()
    graph.connect(
        blocks.null_source(size), blocks.head(size, samples), fading, blocks.null_sink(size)
    )
    began = time.perf_counter()
    graph.run()
    print(time.perf_counter() - began)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))

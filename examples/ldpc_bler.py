"""Block error rates of Sionna's 5G low-density parity-check (LDPC) code over a TDL channel.

python examples/ldpc_bler.py                  # on this machine's cores
python examples/ldpc_bler.py tcp://HEAD:8786  # on a Dask cluster, with the same counts
"""

import sys

import numpy as np
import torch
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

import fastsoc

MODEL = fastsoc.TDL("TDL-C", 100.0, delay_spread=300e-9)
SAMPLE_RATE = 7.68e6

# A codeword fills one OFDM symbol with QPSK, on ten resource blocks at a spacing of 30 kHz.
SUBCARRIERS = 30e3 * np.arange(-60, 60)
DATA_BITS, CODED_BITS = 120, 240


def ldpc_link(channel, rng, ebn0_db):
    """Send one codeword in each trial of a batch, at each Eb/N0, to a receiver that knows H."""
    torch.set_num_threads(1)  # the study already runs a task on each core
    encoder = LDPC5GEncoder(DATA_BITS, CODED_BITS, num_bits_per_symbol=2, device="cpu")
    decoder = LDPC5GDecoder(encoder, num_iter=20, device="cpu")
    h = channel.frequency_response(SUBCARRIERS)[:, 0]  # trial, subcarrier

    # Sionna's own sources draw from a global generator, whose state would depend on the worker.
    data = rng.integers(0, 2, (len(h), DATA_BITS)).astype(np.float32)
    noise = (rng.standard_normal(h.shape) + 1j * rng.standard_normal(h.shape)) / np.sqrt(2)
    signs = 1 - 2 * encoder(torch.from_numpy(data)).numpy()
    x = (signs[:, 0::2] + 1j * signs[:, 1::2]) / np.sqrt(2)

    errors = np.empty((len(h), len(ebn0_db)), int)
    for point, level in enumerate(ebn0_db):
        n0 = SUBCARRIERS.size / DATA_BITS / 10 ** (level / 10)  # each symbol has energy 1
        matched = h.conj() * (h * x + np.sqrt(n0) * noise)
        # Sionna takes log P(1) / P(0); here the real and imaginary parts alternate, as the bits do.
        logits = -np.sqrt(8) / n0 * matched.view(float)
        decoded = decoder(torch.from_numpy(logits).float()).numpy()
        errors[:, point] = np.sum(decoded != data, axis=1)
    return errors, DATA_BITS, errors > 0, 1  # errors, bits, block errors, blocks


def study(ebn0_db=(0, 3, 6, 9), min_block_errors=100, executor=None):
    return fastsoc.monte_carlo(
        ldpc_link,
        MODEL,
        ebn0_db,
        sample_rate=SAMPLE_RATE,
        min_block_errors=min_block_errors,
        seed=1,
        executor=executor,
        progress=True,
        vectorized=True,  # the decoder is far faster on many codewords at once
        trials_per_batch=64,
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        from distributed import Client

        with Client(sys.argv[1]) as client:
            print(study(executor=client))
    else:
        print(study())

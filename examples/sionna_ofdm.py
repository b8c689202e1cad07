"""Fade an OFDM grid in Sionna, slot after slot, with one channel that goes on in time."""

import torch
from sionna.phy.channel import OFDMChannel
from sionna.phy.ofdm import ResourceGrid

import fastsoc
from fastsoc.adapters.sionna import SionnaChannel

grid = ResourceGrid(14, 64, 30e3, num_streams_per_tx=2, cyclic_prefix_length=5)
model = fastsoc.TDL("TDL-C", 100.0, delay_spread=300e-9, antennas=(4, 2))
channel = OFDMChannel(SionnaChannel(model, seed=1, continuous=True), grid, return_channel=True)

x = torch.ones((8, 1, 2, 14, 64), dtype=torch.complex64)  # batch, tx, antenna, symbol, subcarrier
for slot in range(3):
    y, h = channel(x, 0.01)
    print(f"slot {slot}: from {h[0, 0, 0, 0, 0, 0, 0]:.3f} to {h[0, 0, 0, 0, 0, -1, 0]:.3f}")

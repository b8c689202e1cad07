"""Send a tone through an EVA channel in a GNU Radio flowgraph."""

import numpy as np
from gnuradio import analog, blocks, gr

import fastsoc
from fastsoc.adapters.gnuradio import FadingBlock

rate = 7.68e6
tone = analog.sig_source_c(rate, analog.GR_COS_WAVE, 100e3, 1.0)
head = blocks.head(gr.sizeof_gr_complex, 2_000_000)
fading = FadingBlock(fastsoc.TDL("EVA", 300.0).realize(rate, seed=1))
sink = blocks.vector_sink_c()

graph = gr.top_block()
graph.connect(tone, head, fading, sink)
graph.run()
print(f"received power {fastsoc.measure.power(np.array(sink.data())):.2f}")

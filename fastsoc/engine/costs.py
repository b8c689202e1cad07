"""The cost model: what each step of the engine takes, in nanoseconds on one core in complex64.

They are constants because the choice of plan decides the last bits of a waveform, which must not
depend on a machine or its load. `python -m benchmarks.costs` measures them again and prints each
beside its value here. Changing one under "plans" or "gains in the delay line" can change a
seed's last bits. So can one under "FFT", for the convolutions that promise no equal bits. The
others only decide how work is cut up among threads.

A row is one gain over time: a tap of one antenna pair.
"""

# Plans.
DOUBLE_PRECISION = 2.1  # a factor: a plan's time in complex128 over its time in complex64
POLYNOMIAL_PREFERENCE = 0.9  # a chosen factor: polynomials start faster, so they win a near tie

EXPAND_TILE = 20  # ns a tile
EXPAND_MOMENT_PAIR = 0.9  # ns a tile, times the square of the number of moments
EXPAND_CISOID = 1  # ns a tile and cisoid
EXPAND_CISOID_MOMENT = 0.075  # ns a tile, cisoid and moment
RAY_TILE = 10  # ns a tile, where all antenna pairs share their rays
RAY_PASS = 0.4  # ns such a tile, ray and pass over eight terms
EVALUATE_SAMPLE = 0.15  # ns a sample
EVALUATE_DEGREE = 0.025  # ns a sample and degree

GRID_TABLE = 30  # ns a cisoid, once for each row in a call
GRID_POINT = 5  # ns a point of the coarse grid
GRID_CISOID = 0.065  # ns a point and cisoid
INTERPOLATE_WEIGHT = 0.05  # ns a sample and weight of the window

DIRECT_TABLE = 110  # ns a cisoid, once for each row in a call
DIRECT_SAMPLE = 0.4  # ns a sample
DIRECT_CISOID = 0.055  # ns a sample and cisoid

# Gains in the delay line, which are stored as samples or expanded afresh for each piece.
STORED_GAIN = 0.15  # ns a sample of a row, on top of the plan's own cost
PIECE_DEGREE = 0.05  # ns a sample of a row and degree of the piece
PIECE_TILE_DEGREE = 0.005  # ns a sample of a row, degree of the piece and degree of the tile

# The rest of the delay line, and responses.
PATH_PRODUCT = 0.2  # ns a sample of a row, to multiply by the signal and add
SIGNAL_CHECK = 0.03  # ns a byte of a signal, to see that it is finite
SIGNAL_COPY = 1  # ns a sample of a signal
FILTER_WEIGHT = 0.04  # ns a sample of a signal, filter and weight of the filter
FILTER_BLEND = 0.05  # ns a sample of a signal, filter and tap
RESPONSE_PRODUCT = 0.1  # ns a tap and column of one response
POINT_TERM = 0.5  # ns a term of a polynomial, at a single sample
TURN_SAMPLE = 0.6  # ns a sample, to turn it by a common Doppler shift
MAP_SAMPLE = 1  # ns a gain, to map its envelope
NOISE_SAMPLE = 3  # ns a sample
PACK_CISOID = 1.5  # ns a cisoid, to lay it out for the kernels

# The delay line by FFT. A point is one vector: that sample or frequency of every block in a tile.
TRANSFORM_LEVEL = 0.55  # ns a point, for each doubling of the size
SPECTRUM_PRODUCT = 3  # ns a point, antenna pair and four terms
BLOCK_COPY = 6  # ns a point and antenna
FILTER_LAYING = 1  # ns a weight of a tap's filter
TAP_WEIGHTS = 16  # a count: finding a tap's coefficients costs as much as so many weights
LARGE_BLOCK = 0.1  # a share, added for each doubling of the size past 512, as caches overflow
FFT_CALL = 20_000  # ns a call

# Threads.
WORTH_A_THREAD = 100_000  # ns of work that cost about as much as waking a thread
SHORTEST_JOB = 400_000  # ns, chosen: a job's own start must stay a small share
LONGEST_JOB = 2_000_000  # ns, chosen: longer jobs delay Ctrl-C and spill scratch from the caches

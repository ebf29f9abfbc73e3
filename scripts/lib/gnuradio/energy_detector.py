"""An energy detector built from GNU Radio's stock blocks, as a baseline for speed.

It reads the cs8 file named on the command line, finds the power of 16 equal channels from a
windowed 1024-point FFT, thresholds it, and prints the flowgraph's CPU time as JSON.
"""

import json
import sys
import time

from gnuradio import blocks, fft, gr

BINS = 1024
CHANNELS = 16
FRAMES_SUMMED = 8
FRAMES_BUFFERED = 64


def build(path: str) -> gr.top_block:
    """Return the flowgraph. Roomy buffers spare it most of its thread wake-ups."""
    per_frame = [
        (blocks.file_source(gr.sizeof_char, path, False), 2 * BINS),
        (blocks.interleaved_char_to_complex(False, 128.0), BINS),
        (blocks.stream_to_vector(gr.sizeof_gr_complex, BINS), 1),
        (fft.fft_vcc(BINS, True, fft.window.hann(BINS), False, 1), 1),
        (blocks.complex_to_mag_squared(BINS), 1),
    ]
    for block, items in per_frame:
        block.set_min_output_buffer(FRAMES_BUFFERED * items)
    graph = gr.top_block()
    graph.connect(
        *(block for block, _ in per_frame),
        blocks.integrate_ff(FRAMES_SUMMED, BINS),
        blocks.vector_to_stream(gr.sizeof_float, BINS),
        blocks.integrate_ff(BINS // CHANNELS),
        blocks.threshold_ff(1.0, 2.0),
        blocks.null_sink(gr.sizeof_float),
    )
    return graph


def main() -> None:
    """Time the flowgraph alone, without Python's start-up."""
    graph = build(sys.argv[1])
    started_s = time.process_time()
    graph.run()
    print(json.dumps({"cpu_s": time.process_time() - started_s}))


if __name__ == "__main__":
    main()

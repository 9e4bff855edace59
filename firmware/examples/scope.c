/* An oscilloscope for the EK-TM4C1294XL with an Educational BoosterPack MKII on its second header.
 *
 * A timer triggers the ADC on AIN3, an interrupt collects the samples, and main draws them from a rising edge on.
 */
#include "display.h"

enum { DIVISION = 16, SAMPLE_HZ = 160000, SAMPLES = 4 * SIDE, MID_SCALE = 2048 };

/* Five bits of red, six of green and five of blue. */
enum { BACKGROUND = 0x0862, GRID = 0x2188, AXIS = 0x4AEF, TRACE = 0xFEE4, LABEL = 0xFFFF };

static volatile uint16_t samples[SAMPLES];
static volatile uint32_t sample_count;
static uint16_t frame[SIDE][SIDE];

volatile uint32_t frames, frequency_hz, amplitude_mv;

static void on_sample(void) {
    clear_adc();
    uint16_t sample = adc_sample();
    if (sample_count < SAMPLES) samples[sample_count++] = sample;
}

/* The first sample from `start` on that has risen through mid-scale, or 0 if there is none. */
static int rising_edge(int start) {
    for (int i = start; i < SAMPLES - SIDE; i++) {
        if (samples[i - 1] < MID_SCALE && samples[i] >= MID_SCALE) return i;
    }
    return 0;
}

static void measure(int edge) {
    int next = edge ? rising_edge(edge + 1) : 0, min = 4095, max = 0;
    for (int i = 0; i < SAMPLES; i++) {
        if (samples[i] < min) min = samples[i];
        if (samples[i] > max) max = samples[i];
    }
    frequency_hz = next ? SAMPLE_HZ / (next - edge) : 0;
    amplitude_mv = (max - min) * 3300 / 4096;
}

static void draw_grid(void) {
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) {
            int on_axis = x == SIDE / 2 || y == SIDE / 2, on_grid = x % DIVISION == 0 || y % DIVISION == 0;
            frame[y][x] = on_axis ? AXIS : on_grid ? GRID : BACKGROUND;
        }
    }
}

static int row_of(int sample) { return SIDE - 1 - sample * SIDE / 4096; }

static void draw_trace(int first) {
    int y = row_of(samples[first]);
    for (int x = 0; x < SIDE; x++) {
        int target = row_of(samples[first + x]);
        do {
            y += (target > y) - (target < y);
            frame[y][x] = TRACE;
        } while (y != target);
    }
}

/* Three pixels by five, with an octal digit for each row: the digits, and then H, z, m and V. */
static const uint16_t glyphs[] = {075557, 026227, 071747, 071717, 055711, 074717, 074757, 071111, 075757, 075717,
                                  055755, 007247, 007755, 055552};
enum { GLYPHS_HZ = 10, GLYPHS_MV = 12, GLYPH_WIDTH = 4 };

static void draw_glyph(int left, int top, int glyph) {
    for (int dot = 0; dot < 15; dot++) {
        if (glyphs[glyph] >> (14 - dot) & 1) frame[top + dot / 3][left + dot % 3] = LABEL;
    }
}

/* Draws a number that ends at column `right`, and after it a unit of two glyphs. */
static void draw_reading(int right, uint32_t value, int unit) {
    const int top = 3;
    draw_glyph(right + 2, top, unit);
    draw_glyph(right + 2 + GLYPH_WIDTH, top, unit + 1);
    do draw_glyph(right -= GLYPH_WIDTH, top, value % 10);
    while (value /= 10);
}

int main(void) {
    run_at_120_mhz();
    start_display();
    on_interrupt(ADC0_VECTOR, on_sample, 0);
    start_adc(1000 * MILLISECOND / SAMPLE_HZ);
    for (;;) {
        while (sample_count < SAMPLES) sleep();
        int edge = rising_edge(SIDE / 2);
        measure(edge);
        draw_grid();
        draw_trace(edge ? edge - SIDE / 2 : 0);
        draw_reading(24, frequency_hz, GLYPHS_HZ);
        draw_reading(SIDE - 12, amplitude_mv, GLYPHS_MV);
        sample_count = 0;
        show_frame(frame);
        frames++;
    }
}

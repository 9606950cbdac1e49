// A serial line around a design with the ports clk, rst, rx and tx. line.py puts uart.h before this, and calls
// it through ctypes.
#include "Vtop.h"

double sc_time_stamp() { return 0; }

struct Line : Uart {
    VerilatedContext context;
    Vtop* top;

    Line() {
        context.threads(1);
        top = new Vtop(&context);
        top->rx = 1;
    }
    ~Line() { delete top; }

    void clock() {
        top->clk = 0;
        top->eval();
        top->clk = 1;
        top->eval();
    }
};

extern "C" {
Line* line_open() { return new Line; }
void line_close(Line* line) { delete line; }
void line_set_rate(Line* line, double bit_cycles) { line->bit_cycles = bit_cycles; }
void line_set_reset(Line* line, bool level) { line->top->rst = level; }
void line_send(Line* line, const uint8_t* data, size_t size) { line->queue.insert(line->queue.end(), data, data + size); }
size_t line_queued(Line* line) { return line->queue.size(); }
uint64_t line_busy_cycles(Line* line) { return line->busy_cycles; }

// `out` must have room for a byte every ten cycles, and one more.
size_t line_run(Line* line, uint64_t cycles, uint8_t* out) {
    size_t size = 0;
    while (cycles--) {
        line->send(line->top->rx);
        line->clock();
        if (line->receive(line->top->tx)) out[size++] = uint8_t(line->received);
    }
    return size;
}
}

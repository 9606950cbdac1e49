// Runs a board under cocotb. A frame lasts a million cycles, so what happens in every one of them is here:
// both clocks, the bits of the serial line and of the flash, and the bytes of a row. cocotb is called only
// when one of its timers is due, or a line of the SCCB moves. rig.py puts uart.h and flash.h before this.
#include <algorithm>
#include <string>

#include "Vtop.h"
#include "verilated_vpi.h"

static uint64_t now = 0;  // in picoseconds
double sc_time_stamp() { return now; }

static const uint64_t NEVER = ~uint64_t(0);
static Vtop* top;
static Uart uart;
static Flash flash;
static std::string received;
static std::deque<uint8_t> row;
static uint64_t half_period, clock_due = NEVER, pixel_half_period, pixel_due = NEVER, xclk_edges, received_at;
static bool xclk;

extern "C" {
void vlog_startup_routines_bootstrap();

void rig_open(double clock_hz, double baud, uint8_t* bytes, uint32_t size) {
    half_period = uint64_t(0.5e12 / clock_hz + 0.5);
    clock_due = now + half_period;
    uart.bit_cycles = clock_hz / baud;
    flash.bytes = bytes, flash.size = size;
    if (!bytes) clock_due = pixel_due = NEVER;  // the power is cut
}
void rig_flash(bool protect, uint64_t erase_microseconds) {
    flash.protect = protect, flash.erase_microseconds = erase_microseconds;
}
void rig_send(const uint8_t* data, size_t size) { uart.queue.insert(uart.queue.end(), data, data + size); }
size_t rig_queued() { return uart.queue.size(); }
size_t rig_receive(char* out, size_t room) {
    size_t size = received.copy(out, room);
    received.erase(0, size);
    return size;
}
uint64_t rig_received_at() { return received_at; }
uint64_t rig_xclk_edges() { return xclk_edges; }
// 0 stops the clock, and cuts the row short.
void rig_pclk(uint64_t half) {
    if (!half) row.clear();
    pixel_due = half ? std::min(pixel_due, now + half) : NEVER;
    pixel_half_period = half;
}
void rig_row(const uint8_t* data, size_t size) { row.assign(data, data + size); }
}

static void edge() {
    now = std::min(clock_due, pixel_due);
    bool rises = now == clock_due && !top->clk;
    if (now == clock_due) top->clk = !top->clk, clock_due += half_period;
    if (now == pixel_due) {
        top->pclk = !top->pclk, pixel_due += pixel_half_period;
        if (!top->pclk) {
            top->href = !row.empty();
            top->d = row.empty() ? top->d * 5 + 1 : row.front();
            if (!row.empty()) row.pop_front();
        }
    }
    top->eval();
    if (!rises) return;
    uart.send(top->rx);
    if (uart.receive(top->tx)) received += char(uart.received), received_at = now;
    top->flash_cipo = flash.step(now, top->flash_cs_n, top->flash_clock, top->flash_copi);
    xclk_edges += top->xclk && !xclk;
    xclk = top->xclk;
}

static void settle() {
    do {
        VerilatedVpi::clearEvalNeeded();
        top->eval();
        while (VerilatedVpi::callValueCbs()) {
        }
        VerilatedVpi::callCbs(cbReadWriteSynch);
        VerilatedVpi::doInertialPuts();
    } while (VerilatedVpi::evalNeeded());
    VerilatedVpi::callCbs(cbReadOnlySynch);
}

int main(int count, char** arguments) {
    Verilated::commandArgs(count, arguments);
    Verilated::fatalOnVpiError(false);
    top = new Vtop("");
    top->rx = top->rst = 1;
    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);
    for (settle(); !Verilated::gotFinish(); settle()) {
        uint64_t due = VerilatedVpi::cbNextDeadline();
        if (due == NEVER) break;
        auto lines = [] { return top->sioc << 1 | top->siod; };
        int before = lines();
        while (lines() == before && std::min(clock_due, pixel_due) < due) edge();
        if (lines() == before) now = due;
        VerilatedVpi::callCbs(cbNextSimTime);
        VerilatedVpi::callTimedCbs();
    }
    top->final();
    VerilatedVpi::callCbs(cbEndOfSimulation);
}

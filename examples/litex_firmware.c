/* Takes glyphs and models over the UART, and answers each with three words. litex_soc.py builds it. */
__asm__(".globl _start\n_start: j reset");

#include "cellproj.h"

#define CSR(address) (*(volatile uint32_t *)(address))
#define TEXT(value) #value
#define EXPANDED(value) TEXT(value)

__asm__(".text\nreset: li sp, " EXPANDED(STACK) "\nj main");

static uint32_t get(int bytes) {
    uint32_t word = 0;
    for (int n = 0; n < bytes; n++) {
        while (CSR(UART_RXEMPTY)) {
        }
        word |= CSR(UART_RXTX) << 8 * n;
        CSR(UART_EV_PENDING) = 2; /* moves on to the next byte */
    }
    return word;
}

static void put(uint32_t word) {
    for (int n = 0; n < 4; n++) {
        while (CSR(UART_TXFULL)) {
        }
        CSR(UART_RXTX) = word >> 8 * n & 255;
    }
}

static uint32_t cycles(void) {
    CSR(TIMER0_UPTIME_LATCH) = 1;
    return CSR(TIMER0_UPTIME_CYCLES + 4);
}

/* The VexRiscv has the mask of its interrupt lines in CSR 0xBC0, and those that are high in 0xFC0. */
static void wait_for_interrupt(void) {
    uint32_t pending;
    __asm__ volatile("csrw 0xBC0, %0" : : "r"(1 << IRQ));
    do __asm__ volatile("csrr %0, 0xFC0" : "=r"(pending));
    while (!pending);
}

int main(void) {
    uint8_t bytes[24 * 1024];
    CELLPROJ_WRITE(BASE, CELLPROJ_IRQ_ENABLE, CELLPROJ_IRQ_ENABLE_RESULT_MASK | CELLPROJ_IRQ_ENABLE_ERROR_MASK);
    for (;;) {
        uint32_t is_model = get(1), head = get(4), width = head & 255, height = head >> 8 & 255, answer = 0;
        uint32_t size = is_model ? head : width * height;
        for (uint32_t n = 0; n < size; n++) bytes[n < sizeof bytes ? n : 0] = get(1);

        uint32_t start = cycles();
        if (is_model) {
            if (size <= sizeof bytes) answer = cellproj_load(BASE, bytes, size);
        } else if (cellproj_send(BASE, bytes, width, height, head >> 16, head >> 24) == 0) {
            wait_for_interrupt();
            answer = cellproj_receive(BASE);
        }
        uint32_t spent = cycles() - start;
        put(answer);
        put(CELLPROJ_READ(BASE, CELLPROJ_DETAIL));
        put(spent);
    }
}

// The host's end of a serial line, bit by bit. Times are in cycles of the design's clock.
#include <cstddef>
#include <cstdint>
#include <deque>

struct Uart {
    double bit_cycles = 0;
    std::deque<uint8_t> queue;
    unsigned sending = 0;  // the bits still to go, the lowest first, under a closing one
    double send_wait = 0;
    int receiving = -1;  // the bits sampled so far, or -1 between bytes
    unsigned received = 0;
    double receive_wait = 0;
    uint64_t busy_cycles = 0;

    void send(uint8_t& rx) {
        if (send_wait <= 0) {
            if (sending <= 1 && !queue.empty()) {
                sending = 0x600u | unsigned(queue.front()) << 1;
                queue.pop_front();
            }
            if (sending <= 1) return;
            rx = sending & 1;
            sending >>= 1;
            send_wait += bit_cycles;
        }
        send_wait -= 1;
        busy_cycles += 1;
    }

    // True when `received` is a whole byte. One without a stop bit is passed on, as a port in raw mode does.
    bool receive(bool tx) {
        if (receiving < 0) {
            if (tx) return false;
            receiving = received = 0;
            receive_wait = bit_cycles / 2;
        }
        if ((receive_wait -= 1) > 0) return false;
        receive_wait += bit_cycles;
        received |= unsigned(tx) << receiving;
        if (++receiving < 10) return false;
        receiving = -1;
        received >>= 1;
        return true;
    }
};

// A SPI flash of the 25 series, on a file's bytes. It starts asleep, as an iCE40 leaves it. Erasing and
// programming go on byte by byte for their typical times, so that a power cut leaves them half done.
#include <cstdint>
#include <vector>

struct Flash {
    static constexpr uint64_t MICROSECOND = 1000000;
    uint8_t* bytes = nullptr;
    uint32_t size = 0;
    bool protect = false, addressed = false;
    uint64_t erase_microseconds = 45000;
    bool selected = false, clock = false, asleep = true, enabled = false, out = true;
    uint64_t awake_at = 0;
    std::vector<uint8_t> heard;
    uint8_t in = 0, answer = 0xff;
    unsigned bits = 0;
    uint32_t address = 0;

    std::vector<uint8_t> page;  // empty while erasing
    uint32_t work_at = 0, work_left = 0;
    uint64_t work_due = 0, work_step = 0;

    void work(uint64_t now) {
        for (; work_left && now >= work_due; work_due += work_step, work_left--) {
            if (page.empty()) {
                bytes[work_at++] = 0xff;
            } else {
                bytes[work_at] &= page[page.size() - work_left];
                work_at = (work_at & ~0xffu) | ((work_at + 1) & 0xff);
            }
        }
    }

    void end(uint64_t now) {
        if (heard.empty() || bits || work_left) return;
        if (asleep && heard[0] == 0xab) asleep = false, awake_at = now + 3 * MICROSECOND;
        if (asleep || now < awake_at) return;
        if (heard[0] == 0x06) enabled = !protect;
        bool erases = heard[0] == 0x20 && heard.size() == 4, programs = heard[0] == 0x02 && heard.size() > 4;
        if (!enabled || !(erases || programs)) return;
        page.assign(heard.begin() + 4, heard.end());
        work_at = erases ? address & ~0xfffu : address;
        work_left = erases ? 4096 : page.size();
        work_step = (erases ? erase_microseconds * MICROSECOND : 400 * MICROSECOND) / work_left;
        work_due = now + work_step;
        enabled = false;
    }

    void take(uint64_t now) {
        if (heard.size() < 4 || heard[0] == 0x02) heard.push_back(in);
        else address = (address + 1) % size;
        if (heard.size() == 4 && !addressed) {
            address = uint32_t(heard[1] << 16 | heard[2] << 8 | heard[3]) % size;
            addressed = true;
        }
        answer = 0xff;
        if (asleep || now < awake_at) return;
        if (heard[0] == 0x05) answer = (work_left != 0) | enabled << 1;
        if (heard[0] == 0x03 && addressed && !work_left) answer = bytes[address];
    }

    // The level of its output, given those of its inputs.
    bool step(uint64_t now, bool cs_n, bool sck, bool copi) {
        if (work_left) work(now);
        if (cs_n) {
            if (selected) end(now);
            selected = false;
            return out = true;
        }
        if (!selected) selected = true, addressed = false, bits = 0, answer = 0xff, heard.clear(), clock = sck;
        if (sck && !clock) {
            in = uint8_t(in << 1 | copi);
            if (!(bits = (bits + 1) % 8)) take(now);
        }
        if (!sck && clock) out = answer >> (7 - bits) & 1;
        clock = sck;
        return out;
    }
};

// A serial flash such as the W25Q128, as an iCE40 leaves it after configuration: powered down.
// It knows two commands: AB wakes it, and 03 reads.
#pragma once
#include <cstdint>
#include <vector>

class SpiFlash {
  public:
    std::vector<uint8_t> contents;

    explicit SpiFlash(double clock_hz) : wake_clocks(int64_t(3e-6 * clock_hz) + 1) {}

    // One clock of the board. Returns the flash's output.
    bool step(int64_t now, bool cs_n, bool new_sck, bool input) {
        if (cs_n) {
            if (bits == 8 && uint8_t(request) == 0xAB) awake_at = now + wake_clocks;
            bits = 0;
            heard = now >= awake_at;
            output = true;
        } else if (new_sck && !sck) {
            if (bits++ < 32) request = request << 1 | input;
        } else if (!new_sck && sck && heard && bits >= 32 && request >> 24 == 0x03) {
            const size_t address = (request & 0xFFFFFF) + (bits - 32) / 8;
            output = address >= contents.size() || contents[address] >> (7 - bits % 8) & 1;
        }
        sck = new_sck;
        return output;
    }

  private:
    const int64_t wake_clocks;
    int64_t awake_at = INT64_MAX;
    uint32_t request = 0, bits = 0;
    bool sck = true, output = true, heard = false;
};

// The host's end of the UART, 8N1.
#pragma once
#include <cstdint>
#include <deque>

class SerialPort {
  public:
    std::deque<uint8_t> to_device, from_device;
    double period;  // Clocks in a bit.

    explicit SerialPort(double clocks_per_bit) : period(clocks_per_bit) {}

    bool idle() const { return to_device.empty() && sent == FRAME && received == FRAME; }

    // One clock of the board. Takes the device's TX, and returns its RX.
    bool step(int64_t now, bool tx) {
        receive(now, tx);
        if (now >= next_edge) send(now);
        return line;
    }

  private:
    enum { FRAME = 10 };
    int sent = FRAME, received = FRAME;
    unsigned outgoing = 0, incoming = 0;
    int64_t sending_since = 0, receiving_since = 0, next_edge = 0, next_look = 0;
    bool line = true;

    void send(int64_t now) {
        if (sent == FRAME) {
            if (to_device.empty()) return;
            outgoing = 0x200 | to_device.front() << 1;
            to_device.pop_front();
            sent = 0;
            sending_since = now;
        }
        line = outgoing >> sent++ & 1;
        next_edge = sending_since + int64_t(sent * period);
    }

    void receive(int64_t now, bool tx) {
        if (received == FRAME) {
            if (tx) return;
            received = incoming = 0;
            receiving_since = now;
        } else if (now >= next_look) {
            incoming |= tx << received++;
            if (received == FRAME && tx) from_device.push_back(incoming >> 1);
        } else {
            return;
        }
        next_look = receiving_since + int64_t((received + 0.5) * period);
    }
};

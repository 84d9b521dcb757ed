/* Frames on the UART: a header, a payload and a CRC-32, in SLIP. See docs/protocol.md. */
#include "device.h"

/* What the CRC's register holds after a whole frame that is intact. */
#define CRC_RESIDUE 0xDEBB20E3u
#define CRC_START 0xFFFFFFFFu

static uint32_t crc_step(uint32_t crc, uint8_t byte)
{
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++)
        crc = crc >> 1 ^ (crc & 1 ? PROTO_CRC_POLYNOMIAL : 0);
    return crc;
}

static uint32_t send_bytes(uint32_t crc, const void *bytes, size_t size)
{
    for (const uint8_t *next = bytes; size--; next++) {
        if (*next == PROTO_END || *next == PROTO_ESC) {
            REG_UART_TX = PROTO_ESC;
            REG_UART_TX = *next == PROTO_END ? PROTO_ESC_END : PROTO_ESC_ESC;
        } else {
            REG_UART_TX = *next;
        }
        crc = crc_step(crc, *next);
    }
    return crc;
}

void link_send(uint8_t type, const void *payload, size_t size)
{
    static uint16_t sequence;
    const uint8_t head[PROTO_HEADER_BYTES] = {PROTO_VERSION, type, sequence & 0xFF, sequence >> 8};
    sequence++;

    REG_UART_TX = PROTO_END;
    uint32_t crc = ~send_bytes(send_bytes(CRC_START, head, sizeof head), payload, size);
    send_bytes(0, &crc, PROTO_CRC_BYTES);
    REG_UART_TX = PROTO_END;
}

static struct {
    uint8_t bytes[PROTO_MAX_FRAME];
    size_t size;
    bool escaped;
} incoming;

static link_news end_frame(link_frame *frame)
{
    size_t size = incoming.size;
    incoming.size = 0;

    uint32_t crc = CRC_START;
    for (size_t i = 0; i < size; i++)
        crc = crc_step(crc, incoming.bytes[i]);
    if (size < PROTO_HEADER_BYTES + PROTO_CRC_BYTES || crc != CRC_RESIDUE)
        return LINK_DAMAGE;
    if (incoming.bytes[0] != PROTO_VERSION)
        return LINK_NOTHING;
    frame->type = incoming.bytes[1];
    frame->payload = incoming.bytes + PROTO_HEADER_BYTES;
    frame->size = size - PROTO_HEADER_BYTES - PROTO_CRC_BYTES;
    return LINK_FRAME;
}

link_news link_receive(link_frame *frame)
{
    /* Bounded, so that a line that never stops cannot keep the CPU from the detector. */
    for (size_t taken = 0; taken < PROTO_MAX_FRAME && REG_STATUS & STATUS_BYTE; taken++) {
        uint8_t byte = (uint8_t)REG_UART_RX;
        if (byte == PROTO_END) {
            incoming.escaped = false;
            if (incoming.size)
                return end_frame(frame);
            continue;
        }
        if (incoming.escaped) {
            byte = byte == PROTO_ESC_END ? PROTO_END : byte == PROTO_ESC_ESC ? PROTO_ESC : byte;
        } else if (byte == PROTO_ESC) {
            incoming.escaped = true;
            continue;
        }
        incoming.escaped = false;
        if (incoming.size == sizeof incoming.bytes) {
            incoming.size = 0;
            return LINK_DAMAGE;
        }
        incoming.bytes[incoming.size++] = byte;
    }
    return LINK_NOTHING;
}

/* The character recogniser $name, from cellproj $version. See its docs/bus.md. */
#ifndef CELLPROJ_REGISTERS_H
#define CELLPROJ_REGISTERS_H

#include <stddef.h>
#include <stdint.h>

#define CELLPROJ_MAGIC_VALUE ${magic}u

/* Offsets in bytes. Every access is a word of 32 bits. */
$registers

/* Define both before this file to reach the bus in another way. */
#ifndef CELLPROJ_READ
#define CELLPROJ_READ(base, offset) (*(volatile uint32_t *)((base) + (offset)))
#define CELLPROJ_WRITE(base, offset, word) (*(volatile uint32_t *)((base) + (offset)) = (word))
#endif

/* As in CELLPROJ_FIELD(word, RESULT_WINNER). */
#define CELLPROJ_FIELD(word, field) (((word) & CELLPROJ_##field##_MASK) >> CELLPROJ_##field##_SHIFT)

/* Waits until the queue has room, and returns how much. Returns 0 after an error, or if the queue is full
   and a result waits: then nothing moves until that is taken. */
static inline uint32_t cellproj_room(uintptr_t base) {
    for (;;) {
        uint32_t status = CELLPROJ_READ(base, CELLPROJ_STATUS), room = CELLPROJ_FIELD(status, STATUS_ROOM);
        if (status & CELLPROJ_STATUS_ERROR_MASK) return 0;
        if (room || (status & CELLPROJ_STATUS_RESULT_MASK)) return room;
    }
}

/* Queues bytes, four to a word. Returns 0, or -1 if there was no room for them all. */
static inline int cellproj_queue(uintptr_t base, uint32_t offset, const uint8_t *bytes, size_t size) {
    while (size) {
        uint32_t room = cellproj_room(base), word = 0;
        if (!room) return -1;
        for (; room && size >= 4; room--, bytes += 4, size -= 4) {
            word = bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
            CELLPROJ_WRITE(base, offset, word);
        }
        if (room && size) {
            for (word = 0; size;) word = word << 8 | bytes[--size];
            CELLPROJ_WRITE(base, offset, word);
        }
    }
    return 0;
}

static inline void cellproj_clear(uintptr_t base) {
    CELLPROJ_WRITE(base, CELLPROJ_CONTROL, CELLPROJ_CONTROL_CLEAR_MASK);
}

/* Queues a frame, row by row. Returns 0; or -1, after which cellproj_clear starts afresh. */
static inline int cellproj_send(uintptr_t base, const uint8_t *pixels, unsigned width, unsigned height,
                                uint8_t threshold, int dark) {
    if (width - 1 > 31 || height - 1 > 31 || !cellproj_room(base)) return -1;
    CELLPROJ_WRITE(base, CELLPROJ_FRAME,
                   width << CELLPROJ_FRAME_WIDTH_SHIFT | height << CELLPROJ_FRAME_HEIGHT_SHIFT |
                       (uint32_t)threshold << CELLPROJ_FRAME_THRESHOLD_SHIFT |
                       (dark ? CELLPROJ_FRAME_DARK_MASK : 0));
    return cellproj_queue(base, CELLPROJ_PIXELS, pixels, width * height);
}

/* Waits for the result of the oldest frame that was sent. Returns its word, or 0 after an error. */
static inline uint32_t cellproj_receive(uintptr_t base) {
    while (!(CELLPROJ_READ(base, CELLPROJ_STATUS) & (CELLPROJ_STATUS_RESULT_MASK | CELLPROJ_STATUS_ERROR_MASK))) {
    }
    return CELLPROJ_READ(base, CELLPROJ_RESULT);
}

/* Drops all frames, and loads what `cellproj verilog --image` wrote. Returns the model's identity; or 0 if
   the image is damaged or for another shape, and then the core has no model. */
static inline uint32_t cellproj_load(uintptr_t base, const uint8_t *image, size_t size) {
    cellproj_clear(base);
    if (size < 4 || cellproj_queue(base, CELLPROJ_LOAD_FIRST, image, 4) ||
        cellproj_queue(base, CELLPROJ_LOAD, image + 4, size - 4))
        return 0;
    while (CELLPROJ_READ(base, CELLPROJ_STATUS) & CELLPROJ_STATUS_BUSY_MASK) {
    }
    return CELLPROJ_READ(base, CELLPROJ_IDENTITY);
}

#endif

#ifndef ${NAME}_MODEL_SHAPE
#define ${NAME}_MODEL_SHAPE ${shape}u
#define ${NAME}_MODEL_IDENTITY ${identity}u
#define ${NAME}_MODEL_CLASSES $count
/* The label of each winner, in UTF-8. */
#define ${NAME}_MODEL_LABELS {$labels}
#endif

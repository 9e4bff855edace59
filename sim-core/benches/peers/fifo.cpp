// The peer of ../scenarios/fifo.json: producer and consumer, 4-slot FIFO from three semaphores, no CPU model.
// Usage: fifo MESSAGES. Checksum: h = h * 31 + message (mod 2^64), messages 0..N-1.
#include <systemc>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
using namespace sc_core;

struct Bench : sc_module {
    sc_semaphore room{"room", 4}, size{"size", 0}, mutex{"mutex", 1};
    const sc_time work{10, SC_US};
    const uint64_t total;
    uint64_t slots[4] = {}, received = 0, checksum = 0;

    SC_HAS_PROCESS(Bench);
    Bench(sc_module_name name, uint64_t n) : sc_module(name), total(n) {
        SC_THREAD(produce);
        SC_THREAD(consume);
    }
    void produce() {
        for (uint64_t i = 0; i < total; i++) {
            wait(work);
            room.wait();
            mutex.wait();
            slots[i % 4] = i;
            mutex.post();
            size.post();
        }
    }
    void consume() {
        for (; received < total; received++) {
            size.wait();
            mutex.wait();
            uint64_t message = slots[received % 4];
            mutex.post();
            room.post();
            checksum = checksum * 31 + message;
            wait(work);
        }
    }
};

int sc_main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s MESSAGES\n", argv[0]);
        return 2;
    }
    Bench bench("bench", strtoull(argv[1], nullptr, 10));
    sc_start();
    printf("count=%" PRIu64 " sim_s=%.6f checksum=%" PRIu64 "\n", bench.received,
           sc_time_stamp().to_seconds(), bench.checksum);
    return 0;
}

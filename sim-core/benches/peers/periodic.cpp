// The peer of ../scenarios/periodic.json: four periodic SC_THREADs sharing one CPU under fixed-priority preemption, zero overheads.
// Usage: periodic SIMULATED_MS. Prints each task's worst response time in microseconds.
#define SC_INCLUDE_DYNAMIC_PROCESSES
#include <systemc>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
using namespace sc_core;

static const int PERIOD_US[4] = {1000, 2000, 5000, 10000}, EXEC_US[4] = {200, 300, 700, 1500};

struct Bench : sc_module {
    unsigned ready = 0;  // bit i: task i wants the CPU; the lowest bit owns it
    sc_event granted[4], preempted[4];
    sc_time worst[4];
    uint64_t jobs = 0;

    explicit Bench(sc_module_name name) : sc_module(name) {
        for (int i = 0; i < 4; i++) sc_spawn([this, i] { task(i); });
    }
    int owner() const { return ready ? __builtin_ctz(ready) : -1; }
    void execute(int i, sc_time left) {
        if (owner() > i) preempted[owner()].notify();
        ready |= 1u << i;
        while (left > SC_ZERO_TIME) {
            while (owner() != i) wait(granted[i]);
            sc_time began = sc_time_stamp();
            wait(left, preempted[i]);
            left -= sc_time_stamp() - began;
        }
        ready &= ~(1u << i);
        if (ready) granted[owner()].notify();
    }
    void task(int i) {
        const sc_time period(PERIOD_US[i], SC_US), exec(EXEC_US[i], SC_US);
        for (sc_time release;; release += period) {
            wait(release - sc_time_stamp());
            execute(i, exec);
            worst[i] = std::max(worst[i], sc_time_stamp() - release);
            jobs++;
        }
    }
};

int sc_main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s SIMULATED_MS\n", argv[0]);
        return 2;
    }
    Bench bench("bench");
    sc_start(atof(argv[1]), SC_MS);
    printf("count=%" PRIu64 " sim_s=%.6f worst_us=", bench.jobs, sc_time_stamp().to_seconds());
    for (int i = 0; i < 4; i++) printf("%.0f%c", bench.worst[i].to_seconds() * 1e6, i < 3 ? ',' : '\n');
    return 0;
}

// A simulator that does a set amount of work. With two arguments, runs and steps, it is the bare
// loop instead, and prints its seconds.
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "tandem.hpp"

[[gnu::noinline]] static double work(std::uint64_t state, long steps) {
    double total = 0;
    for (long i = 0; i < steps; i++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        total += static_cast<double>(state >> 11) * 0x1p-53;
    }
    return total;
}

int main(int argc, char** argv) {
    if (argc != 3) {
        return tandem::serve({"steps", {"arm", 0}}, [](const tandem::Run& run) -> tandem::Values {
            return {{"value", work(static_cast<std::uint64_t>(run.seed), run.get<long>("steps"))}};
        });
    }
    const long runs = std::atol(argv[1]);
    const volatile long steps = std::atol(argv[2]);
    const auto started = std::chrono::steady_clock::now();
    [[maybe_unused]] volatile double kept = 0;
    for (long i = 0; i < runs; i++) kept = work(static_cast<std::uint64_t>(i), steps);
    std::printf("%.9f\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());
}

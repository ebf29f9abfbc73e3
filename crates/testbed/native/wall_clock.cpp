// Steps CLOCK_REALTIME, and no other clock, by the seconds in $IDLEWAVE_TESTBED/wall-clock: one
// native 64-bit integer, which may change at any time.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <climits>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>

namespace {
const volatile int64_t *map_step() {
    static const int64_t none = 0;
    const char *folder = getenv("IDLEWAVE_TESTBED");
    if (folder == nullptr) return &none;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/wall-clock", folder);
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return &none;
    const void *step = mmap(nullptr, sizeof none, PROT_READ, MAP_SHARED, file, 0);
    close(file);
    return step == MAP_FAILED ? &none : static_cast<const int64_t *>(step);
}
}  // namespace

extern "C" int clock_gettime(clockid_t clock, timespec *time) noexcept {
    static const auto real = reinterpret_cast<int (*)(clockid_t, timespec *)>(dlsym(RTLD_NEXT, "clock_gettime"));
    const int result = real(clock, time);
    if (result == 0 && (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE)) {
        static const volatile int64_t *const step = map_step();
        time->tv_sec += *step;
    }
    return result;
}

// Stands in front of SoapySDR's read, to keep the reading thread away as a loaded host would.
// What comes of that is the real driver's own doing.
#include <SoapySDR/Device.h>
#include <dlfcn.h>

#include <cstring>

#include "radio.hpp"

namespace {
// Looked up, not linked, since this library is also loaded into programs without SoapySDR.
template <typename Function>
Function *real(const char *name) {
    return reinterpret_cast<Function *>(dlsym(RTLD_NEXT, name));
}
#define REAL(function) real<decltype(function)>(#function)

// The steps of the HackRF driver's read, with a pause while it holds a slot of its ring.
int read_slowly(SoapySDRDevice *device, SoapySDRStream *stream, void *samples, int *flags, long long *time_ns,
                double pause) {
    size_t slot = 0;
    const void *block = nullptr;
    const int count = REAL(SoapySDRDevice_acquireReadBuffer)(device, stream, &slot, &block, flags, time_ns, 1000000);
    if (count < 0) return count;
    testbed::sleep_until(testbed::now() + pause);
    memcpy(samples, block, 2 * static_cast<size_t>(count));
    REAL(SoapySDRDevice_releaseReadBuffer)(device, stream, slot);
    return count;
}
}  // namespace

int SoapySDRDevice_readStream(SoapySDRDevice *device, SoapySDRStream *stream, void *const *buffers,
                              const size_t count, int *flags, long long *time_ns, const long timeout_us) {
    static const auto read = REAL(SoapySDRDevice_readStream);
    testbed::Radio *radio = testbed::Radio::read_by_this_thread;
    if (radio == nullptr) return read(device, stream, buffers, count, flags, time_ns, timeout_us);
    testbed::sleep_until(testbed::now() + radio->take_seconds("overflow"));
    if (const double pause = radio->take_seconds("slow-copy"); pause > 0) {
        return read_slowly(device, stream, buffers[0], flags, time_ns, pause);
    }
    const int result = read(device, stream, buffers, count, flags, time_ns, timeout_us);
    radio->was_read = true;
    return result;
}

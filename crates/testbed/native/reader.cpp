// Stands in front of SoapySDR's read, to keep the reading thread away as a loaded host would.
// The overflow that follows is the real driver's own.
#include <dlfcn.h>

#include <cstddef>

#include "radio.hpp"

extern "C" int SoapySDRDevice_readStream(void *device, void *stream, void *const *buffers, size_t count,
                                         int *flags, long long *time_ns, long timeout_us) {
    static const auto real =
        reinterpret_cast<decltype(&SoapySDRDevice_readStream)>(dlsym(RTLD_NEXT, "SoapySDRDevice_readStream"));
    testbed::Radio *radio = testbed::Radio::read_by_this_thread;
    if (radio == nullptr) return real(device, stream, buffers, count, flags, time_ns, timeout_us);
    const double stall = radio->take_reader_stall();
    if (stall > 0) testbed::sleep_until(testbed::now() + stall);
    const int result = real(device, stream, buffers, count, flags, time_ns, timeout_us);
    radio->was_read = true;
    return result;
}

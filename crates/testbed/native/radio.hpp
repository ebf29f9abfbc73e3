// What every stand-in radio shares: the air that it hears, the faults that it is told to have,
// and its log. Each lives in the folder $IDLEWAVE_TESTBED as SERIAL.commands and SERIAL.log.
#pragma once

#include <atomic>
#include <cstdint>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace testbed {

double now();  // Monotonic seconds.
void sleep_until(double time);

// A piece of a transmission, with any zeros at its ends cut off.
struct Emission {
    double start;
    int64_t samples;
    int64_t nonzero;
};

class Radio {
public:
    // The radios of a model that are plugged in.
    static std::vector<Radio *> present(const std::string &model);
    // The radio that this thread last started to receive on.
    static thread_local Radio *read_by_this_thread;

    explicit Radio(std::string name);
    const std::string serial;

    // Returns the number of this plugging, which a handle keeps, or 0 if it cannot be opened.
    int open();
    void close(int plugging);
    bool alive(int plugging);
    bool answers(int plugging);
    // Logs a setting, if the radio answers.
    bool set(int plugging, const std::string &name, double value);
    void hang_if_told();

    // The air's sample count. It starts with the first call, and never stops.
    int64_t position(double time);
    double time_of(int64_t position);
    // Gives the samples from `position` as heard on `hz`. False if the radio delivers none.
    bool hear(int64_t position, double hz, size_t sample_bytes, void *samples, size_t count);
    void log_emission(const Emission &emission, double hz, double gain_db);
    // Faults that strike once. Each call uses up what it returns.
    int64_t take_lost_samples();
    size_t take_read_length(size_t full);
    double take_seconds(const std::string &fault);

    std::atomic<double> rate{2e6};
    std::atomic<double> frequency{0};
    std::atomic<double> transmit_gain{0};
    std::atomic<bool> amplifier{false};
    std::atomic<bool> was_read{false};
    std::string product();

private:
    struct Signal {
        double hz;  // 0 for any tuning.
        int file;
        int64_t bytes;
    };
    void poll();
    void obey(const std::string &line, bool in_the_past);
    void log(double time, const std::string &entry);

    std::recursive_mutex mutex_;
    int commands_;
    int log_;
    int64_t commands_read_ = 0;
    std::string model_, product_ = "Stand-in", ending_ = "repeat";
    std::vector<Signal> signals_;
    double ppm_ = 0, air_start_ = -1;
    std::map<std::string, double> seconds_;
    int plugging_ = 1, open_plugging_ = 0, short_reads_ = 0, empty_reads_ = 0;
    bool plugged_ = true, stalled_ = false, hanging_ = false, held_ = false, refusing_ = false;
};

// An open USB radio: what libhackrf and librtlsdr hand out as a device.
struct Handle {
    Radio *radio;
    int plugging;
    std::atomic<bool> streaming{false};
    std::mutex mutex{};
    std::condition_variable stopped{};

    int set(const std::string &name, double value) const {
        return radio->set(plugging, name, value) ? 0 : -1;
    }
    // Hands out blocks in real time, while `streaming` and plugged in.
    // What `deliver` cuts off a block comes again at the start of the next.
    void receive(size_t bytes, const std::function<void(std::vector<uint8_t> &)> &deliver, size_t sample_bytes = 2);
    // Sleeps, and tells whether streaming is still wanted.
    bool wait_until(double time);
    void stop();
};

// The part of `count` interleaved samples, aired from `start`, that is not zero.
template <typename Component>
Emission measure(const Component *samples, int64_t count, double start, double rate) {
    int64_t first = count, last = -1, nonzero = 0;
    for (int64_t i = 0; i < count; i++) {
        if (samples[2 * i] != 0 || samples[2 * i + 1] != 0) {
            first = nonzero++ == 0 ? i : first;
            last = i;
        }
    }
    return {start + static_cast<double>(first) / rate, last + 1 - first, nonzero};
}

}  // namespace testbed

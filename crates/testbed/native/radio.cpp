#include "radio.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstring>
#include <map>
#include <sstream>
#include <utility>

namespace testbed {

using Lock = std::lock_guard<std::recursive_mutex>;

namespace {
std::string path(const std::string &name) {
    const char *folder = getenv("IDLEWAVE_TESTBED");
    return std::string(folder != nullptr ? folder : "/nonexistent") + "/" + name;
}

template <typename Clock>
double seconds() {
    return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
}
}  // namespace

double now() { return seconds<std::chrono::steady_clock>(); }

void sleep_until(double time) {
    std::this_thread::sleep_for(std::chrono::duration<double>(time - now()));
}

thread_local Radio *Radio::read_by_this_thread = nullptr;

std::vector<Radio *> Radio::present(const std::string &model) {
    static std::mutex mutex;
    // Never freed: a hung driver thread may outlive the program's own.
    static auto &radios = *new std::map<std::string, Radio>;
    const std::lock_guard<std::mutex> lock(mutex);
    if (DIR *folder = opendir(path("").c_str())) {
        while (const dirent *entry = readdir(folder)) {
            if (const char *suffix = strstr(entry->d_name, ".commands")) {
                const std::string name(entry->d_name, suffix);
                radios.try_emplace(name, name);
            }
        }
        closedir(folder);
    }
    std::vector<Radio *> found;
    for (auto &[name, radio] : radios) {
        const Lock inner(radio.mutex_);
        radio.poll();
        if (radio.model_ == model && radio.plugged_) found.push_back(&radio);
    }
    return found;
}

Radio::Radio(std::string name)
    : serial(std::move(name)),
      commands_(::open(path(serial + ".commands").c_str(), O_RDONLY | O_CLOEXEC)),
      log_(::open(path(serial + ".log").c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644)) {}

void Radio::poll() {
    const bool in_the_past = commands_read_ == 0;
    char text[8192];
    for (;;) {
        const ssize_t length = pread(commands_, text, sizeof text, commands_read_);
        const std::string rest(text, std::max<ssize_t>(length, 0));
        const size_t end = rest.find('\n');
        if (end == std::string::npos) return;
        commands_read_ += static_cast<int64_t>(end) + 1;
        obey(rest.substr(0, end), in_the_past);
    }
}

// A restarted program finds its radio in the same state, but old one-off faults are over.
void Radio::obey(const std::string &line, bool in_the_past) {
    std::istringstream words(line);
    std::string verb;
    words >> verb >> std::ws;
    if (verb == "model") words >> model_;
    if (verb == "product") getline(words, product_);
    if (verb == "then") words >> ending_;
    if (verb == "ppm") words >> ppm_;
    if (verb == "refuse") refusing_ = true;
    if (verb == "hang") hanging_ = true;
    if (verb == "stall") stalled_ = true;
    if (verb == "hold") held_ = true;
    if (verb == "unplug") plugged_ = false, plugging_++;
    if (verb == "restore") plugged_ = true, stalled_ = held_ = refusing_ = false;
    if (verb == "play") {
        Signal signal{};
        std::string file;
        getline(words >> signal.hz >> std::ws, file);
        signal.file = ::open(file.c_str(), O_RDONLY | O_CLOEXEC);
        signal.bytes = lseek(signal.file, 0, SEEK_END);
        if (signal.bytes > 0) signals_.push_back(signal);
    }
    if (in_the_past) return;
    if (verb == "lose" || verb == "overflow" || verb == "delay" || verb == "slow-copy" || verb == "late") {
        words >> seconds_[verb];
    }
    if (verb == "short") words >> short_reads_;
    if (verb == "empty") words >> empty_reads_;
    log(now(), "fault:" + verb + " 0");
}

void Radio::log(double time, const std::string &entry) {
    static const double to_unix = seconds<std::chrono::system_clock>() - now();
    const int64_t at = air_start_ < 0 ? 0 : position(time);
    const std::string line = std::to_string(time + to_unix) + " " + std::to_string(at) + " " + entry + "\n";
    if (write(log_, line.data(), line.size()) < 0) abort();
}

std::string Radio::product() {
    const Lock lock(mutex_);
    return product_;
}

int Radio::open() {
    const Lock lock(mutex_);
    poll();
    if (!plugged_ || held_ || open_plugging_ == plugging_) return 0;
    return open_plugging_ = plugging_;
}

void Radio::close(int plugging) {
    hang_if_told();
    const Lock lock(mutex_);
    if (open_plugging_ == plugging) open_plugging_ = 0;
}

bool Radio::alive(int plugging) {
    const Lock lock(mutex_);
    poll();
    return plugging == plugging_;
}

bool Radio::answers(int plugging) {
    const Lock lock(mutex_);
    return alive(plugging) && !refusing_;
}

bool Radio::set(int plugging, const std::string &name, double value) {
    const Lock lock(mutex_);
    if (!answers(plugging)) return false;
    if (name == "frequency") frequency = value;
    if (name == "rate") rate = value;
    if (name == "transmit-gain") transmit_gain = value;
    if (name == "amplifier") amplifier = value != 0;
    log(now(), name + " " + std::to_string(value));
    return true;
}

void Radio::hang_if_told() {
    std::unique_lock<std::recursive_mutex> lock(mutex_);
    poll();
    if (!hanging_) return;
    log(now(), "hung 1");
    lock.unlock();
    for (;;) pause();
}

int64_t Radio::position(double time) {
    const Lock lock(mutex_);
    if (air_start_ < 0) air_start_ = time;
    return std::llround((time - air_start_) * rate * (1 + ppm_ * 1e-6));
}

double Radio::time_of(int64_t position) {
    const Lock lock(mutex_);
    return air_start_ + static_cast<double>(position) / (rate * (1 + ppm_ * 1e-6));
}

// Read, not mapped, so that the file does not count towards the program's memory.
bool Radio::hear(int64_t position, double hz, size_t sample_bytes, void *samples, size_t count) {
    const Lock lock(mutex_);
    if (stalled_) return false;
    const auto signal = std::find_if(signals_.begin(), signals_.end(), [hz](const Signal &s) {
        return s.hz == 0 || std::abs(s.hz - hz) < 1000;
    });
    auto *next = static_cast<char *>(samples);
    const char *end = next + count * sample_bytes;
    int64_t offset = position * static_cast<int64_t>(sample_bytes);
    if (signal != signals_.end() && ending_ == "stall" && offset >= signal->bytes) return false;
    while (signal != signals_.end() && next < end) {
        if (ending_ == "repeat") offset %= signal->bytes;
        const ssize_t length = pread(signal->file, next, end - next, offset);
        if (length <= 0) break;
        next += length;
        offset += length;
    }
    memset(next, 0, end - next);
    return true;
}

void Radio::log_emission(const Emission &emission, double hz, double gain_db) {
    if (emission.nonzero == 0) return;
    const Lock lock(mutex_);
    std::string entry = "air";
    for (const double value : {static_cast<double>(emission.samples), static_cast<double>(emission.nonzero),
                               rate.load(), hz, gain_db}) {
        entry += " " + std::to_string(value);
    }
    log(emission.start, entry);
}

int64_t Radio::take_lost_samples() { return std::llround(take_seconds("lose") * rate); }

size_t Radio::take_read_length(size_t full) {
    const Lock lock(mutex_);
    if (empty_reads_ > 0) return empty_reads_--, 0;
    if (short_reads_ > 0) return short_reads_--, full / 4;
    return full;
}

double Radio::take_seconds(const std::string &fault) {
    const Lock lock(mutex_);
    return std::exchange(seconds_[fault], 0);
}

void Handle::stop() {
    const std::lock_guard<std::mutex> lock(mutex);
    streaming = false;
    stopped.notify_all();
}

bool Handle::wait_until(double time) {
    std::unique_lock<std::mutex> lock(mutex);
    stopped.wait_for(lock, std::chrono::duration<double>(time - now()), [this] { return !streaming; });
    return streaming && radio->alive(plugging);
}

// A late thread catches up, so the stand-in loses nothing unless it is told to.
void Handle::receive(size_t bytes, const std::function<void(std::vector<uint8_t> &)> &deliver, size_t sample_bytes) {
    std::vector<uint8_t> block;
    for (int64_t at = radio->position(now());;) {
        at += radio->take_lost_samples();
        // A block that a retune falls into is stale throughout.
        const double hz = radio->frequency;
        const size_t count = bytes / sample_bytes;
        if (!wait_until(radio->time_of(at + static_cast<int64_t>(count)) + radio->take_seconds("delay"))) return;
        block.resize(bytes);
        if (radio->hear(at, hz, sample_bytes, block.data(), count)) deliver(block);
        at += static_cast<int64_t>(block.size() / sample_bytes);
    }
}

}  // namespace testbed

// A SoapySDR module, driver=stamping, that behaves as SoapyUHD does with a B200: stamped packets
// of CS16, rates coerced without an error, no flush on a retune or restart, and timed writes.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <cmath>
#include <deque>
#include <stdexcept>

#include "radio.hpp"

using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using testbed::now;
using testbed::Radio;

namespace {
constexpr int64_t kPacket = 2040;
constexpr double kMasterClock = 80e6;
constexpr double kClockAtOpening = 5.0;
constexpr double kHostBuffer = 0.4;

class Stamping : public SoapySDR::Device {
public:
    explicit Stamping(Radio *radio) : radio_(radio), plugging_(radio->open()) {
        if (plugging_ == 0) throw std::runtime_error("the device is in use");
    }
    ~Stamping() override { radio_->close(plugging_); }

    std::string getDriverKey() const override { return "stamping"; }
    size_t getNumChannels(int) const override { return 1; }
    bool getFullDuplex(int, size_t) const override { return true; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }
    void setAntenna(int, size_t, const std::string &name) override { antenna_ = name; }
    std::string getAntenna(int, size_t) const override { return antenna_; }
    bool hasDCOffsetMode(int, size_t) const override { return true; }

    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int, size_t, bool automatic) override { set("agc", automatic ? 1 : 0); }
    std::vector<std::string> listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string &) const override {
        return {0, direction == SOAPY_SDR_RX ? 76 : 89.75};
    }
    void setGain(int direction, size_t, const std::string &, double db) override {
        set(direction == SOAPY_SDR_RX ? "gain" : "transmit-gain", gain_[direction] = db);
    }
    double getGain(int direction, size_t, const std::string &) const override { return gain_[direction]; }

    RangeList getFrequencyRange(int, size_t) const override { return {{70e6, 6e9}}; }
    void setFrequency(int direction, size_t, double hz, const Kwargs &) override {
        set(direction == SOAPY_SDR_RX ? "frequency" : "transmit-frequency", hz);
        if (direction == SOAPY_SDR_RX && receiving_) {
            stale_hz_ = frequency_[direction];
            stale_until_ = radio_->position(now());
        }
        frequency_[direction] = hz;
    }
    double getFrequency(int direction, size_t) const override { return frequency_[direction]; }

    RangeList getSampleRateRange(int, size_t) const override { return {{200e3, 40e6}}; }
    void setSampleRate(int, size_t, double hz) override { set("rate", kMasterClock / std::round(kMasterClock / hz)); }
    double getSampleRate(int, size_t) const override { return radio_->rate; }

    bool hasHardwareTime(const std::string &) const override { return true; }
    long long getHardwareTime(const std::string &) const override { return stamp(radio_->position(now())); }

    std::string getNativeStreamFormat(int, size_t, double &full_scale) const override {
        full_scale = 32768;
        return "CS16";
    }
    Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &,
                        const Kwargs &) override {
        if (format != (direction == SOAPY_SDR_RX ? "CS16" : "CF32")) throw std::runtime_error("not modelled: " + format);
        if (direction == SOAPY_SDR_TX) set("transmitting", 1);
        return stream(direction);
    }
    size_t getStreamMTU(Stream *) const override { return kPacket; }

    int activateStream(Stream *which, int, long long, size_t) override {
        if (which != stream(SOAPY_SDR_RX)) return 0;
        set("receiving", 1);
        Radio::read_by_this_thread = radio_;
        restart_ = radio_->position(now());
        if (origin_ < 0) origin_ = next_ = restart_;
        receiving_ = true;
        return 0;
    }
    int deactivateStream(Stream *which, int, long long) override {
        radio_->hang_if_told();
        if (which != stream(SOAPY_SDR_RX)) return 0;
        stopped_ = radio_->position(now());
        receiving_ = false;
        set("receiving", 0);
        return 0;
    }

    int readStream(Stream *, void *const *buffers, size_t wanted, int &flags, long long &time_ns,
                   long timeout_us) override {
        if (!radio_->alive(plugging_)) throw std::runtime_error("USB transfer failed");
        if (next_ >= stopped_) next_ = std::max(next_, restart_);
        if (next_ >= restart_ && now() - radio_->time_of(next_) > kHostBuffer) {
            next_ = radio_->position(now());
            return SOAPY_SDR_OVERFLOW;
        }
        next_ += radio_->take_lost_samples();
        const auto count = static_cast<int64_t>(radio_->take_read_length(std::min<size_t>(wanted, kPacket)));
        const double give_up = now() + static_cast<double>(timeout_us) * 1e-6;
        const double due = radio_->time_of(next_ + count);
        const double hz = next_ < stale_until_ ? stale_hz_ : frequency_[SOAPY_SDR_RX];
        if (!receiving_ || due > give_up) return testbed::sleep_until(give_up), SOAPY_SDR_TIMEOUT;
        if (!radio_->hear(next_, hz, 4, buffers[0], count)) {
            testbed::sleep_until(give_up);
            next_ = radio_->position(now());
            return SOAPY_SDR_TIMEOUT;
        }
        testbed::sleep_until(due);
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = stamp(next_);
        next_ += count;
        return static_cast<int>(count);
    }

    int writeStream(Stream *, const void *const *buffers, size_t wanted, int &flags, long long time_ns,
                    long) override {
        if (!radio_->alive(plugging_)) throw std::runtime_error("USB transfer failed");
        const int64_t count = std::min<int64_t>(static_cast<int64_t>(wanted), kPacket);
        if ((flags & SOAPY_SDR_HAS_TIME) == 0) throw std::runtime_error("not modelled: an untimed write");
        const double elapsed = static_cast<double>(time_ns) * 1e-9 - kClockAtOpening;
        const double start = radio_->time_of(origin_ + std::llround(elapsed * radio_->rate));
        if (start < now()) {
            reports_.push_back(SOAPY_SDR_TIME_ERROR);
        } else {
            const auto emission = testbed::measure(static_cast<const float *>(buffers[0]), count, start, radio_->rate);
            radio_->log_emission(emission, frequency_[SOAPY_SDR_TX], gain_[SOAPY_SDR_TX]);
        }
        if ((flags & SOAPY_SDR_END_BURST) != 0) set("end-of-burst", 1);
        return static_cast<int>(count);
    }

    int readStreamStatus(Stream *, size_t &, int &, long long &, long) override {
        if (reports_.empty()) return SOAPY_SDR_TIMEOUT;
        const int report = reports_.front();
        reports_.pop_front();
        return report;
    }

private:
    Stream *stream(int direction) { return reinterpret_cast<Stream *>(&gain_[direction]); }
    void set(const std::string &name, double value) {
        if (!radio_->set(plugging_, name, value)) throw std::runtime_error("USB control failed");
    }
    long long stamp(int64_t position) const {
        return std::llround((kClockAtOpening + static_cast<double>(position - origin_) / radio_->rate) * 1e9);
    }

    Radio *radio_;
    int plugging_;
    std::string antenna_ = "RX2";
    double gain_[2] = {}, frequency_[2] = {}, stale_hz_ = 0;
    // Positions on the air: of the first start, the next packet, and the last stop and restart.
    int64_t origin_ = -1, next_ = 0, stopped_ = 0, restart_ = 0, stale_until_ = 0;
    bool receiving_ = false;
    std::deque<int> reports_;
};

std::vector<Radio *> matching(const Kwargs &args) {
    auto radios = Radio::present("stamping");
    const auto other = [&args](const Radio *radio) {
        return args.count("serial") != 0 && args.at("serial") != radio->serial;
    };
    radios.erase(std::remove_if(radios.begin(), radios.end(), other), radios.end());
    return radios;
}

SoapySDR::KwargsList find(const Kwargs &args) {
    const auto radios = matching(args);
    SoapySDR::KwargsList found(radios.size());
    std::transform(radios.begin(), radios.end(), found.begin(), [](const Radio *radio) {
        return Kwargs{{"serial", radio->serial}, {"label", "Stamping stand-in " + radio->serial}};
    });
    return found;
}

SoapySDR::Device *make(const Kwargs &args) { return new Stamping(matching(args).at(0)); }

const SoapySDR::Registry registration("stamping", &find, &make, SOAPY_SDR_ABI_VERSION);
}  // namespace

// A SoapySDR module with the gain stages of two drivers that Debian does not package, as their
// sources have them. It streams nothing.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>

#include "radio.hpp"

using SoapySDR::Kwargs;
using testbed::Radio;

namespace {
class Tuner : public SoapySDR::Device {
public:
    Tuner(const char *model, const std::map<std::string, SoapySDR::Range> &stages)
        : radio_(Radio::present(model).at(0)), plugging_(radio_->open()), stages_(stages) {}
    ~Tuner() override { radio_->close(plugging_); }

    void setFrequency(int, size_t, double hz, const Kwargs &) override { set("frequency", hz); }
    double getFrequency(int, size_t) const override { return radio_->frequency; }
    void setSampleRate(int, size_t, double hz) override { set("rate", hz); }
    double getSampleRate(int, size_t) const override { return radio_->rate; }
    SoapySDR::Stream *setupStream(int, const std::string &, const std::vector<size_t> &, const Kwargs &) override {
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }

    std::vector<std::string> listGains(int, size_t) const override {
        std::vector<std::string> names(stages_.size());
        std::transform(stages_.begin(), stages_.end(), names.begin(), [](const auto &stage) { return stage.first; });
        return names;
    }
    SoapySDR::Range getGainRange(int, size_t, const std::string &name) const override { return stages_.at(name); }
    void setGain(int, size_t, const std::string &name, double db) override { set(name, gains_[name] = db); }
    double getGain(int, size_t, const std::string &name) const override { return gains_[name]; }

protected:
    void set(const std::string &name, double value) { radio_->set(plugging_, name, value); }

private:
    Radio *radio_;
    int plugging_;
    std::map<std::string, SoapySDR::Range> stages_;
    mutable std::map<std::string, double> gains_;
};

// Its overall setter sends decibels where the server takes tenths of one.
struct RtlTcp : Tuner {
    RtlTcp() : Tuner("rtltcp", {{"TUNER", {0, 49.6}}}) {}
    using Tuner::setGain;
    void setGain(int, size_t, double db) override { set("TUNER", db / 10); }
};

// Its stages are reductions, which SoapySDR's overall setter fills as if they were gains.
struct SdrPlay : Tuner {
    SdrPlay() : Tuner("sdrplay", {{"IFGR", {20, 59}}, {"RFGR", {0, 9}}}) {}
};

SoapySDR::KwargsList find(const Kwargs &args) {
    return SoapySDR::KwargsList(args.count("driver") != 0 ? Radio::present(args.at("driver")).size() : 0);
}

template <typename Model>
SoapySDR::Device *make(const Kwargs &) {
    return new Model;
}

const SoapySDR::Registry rtltcp("rtltcp", &find, &make<RtlTcp>, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry sdrplay("sdrplay", &find, &make<SdrPlay>, SOAPY_SDR_ABI_VERSION);
}  // namespace

// libairspy, as far as SoapyAirspy uses it. A rate that it does not list is an error, after which
// it streams on at the rate that it had.
#include <algorithm>
#include <array>

#include "radio.hpp"

using testbed::Radio;

namespace {
constexpr int kBlockSamples = 65536;
constexpr std::array<uint32_t, 2> kRates{10000000, 2500000};
constexpr int kNotFound = -5;

struct Airspy : testbed::Handle {
    std::thread thread{};
};

struct AirspyTransfer {
    Airspy *device;
    void *context, *samples;
    int sample_count;
    uint64_t dropped_samples;
    int sample_type;
};

uint64_t serial_of(const Radio *radio) { return std::stoull(radio->serial, nullptr, 16); }
}  // namespace

extern "C" {
void airspy_lib_version(uint32_t *version) { std::fill_n(version, 3, 1); }

int airspy_list_devices(uint64_t *serials, int room) {
    const auto radios = Radio::present("airspy");
    const int count = std::min(room, static_cast<int>(radios.size()));
    std::transform(radios.begin(), radios.begin() + count, serials, serial_of);
    return count;
}

int airspy_open_sn(Airspy **device, uint64_t serial) {
    const auto radios = Radio::present("airspy");
    const auto found = std::find_if(radios.begin(), radios.end(),
                                    [serial](const Radio *radio) { return serial_of(radio) == serial; });
    const int plugging = found == radios.end() ? 0 : (*found)->open();
    if (plugging == 0) return kNotFound;
    *device = new Airspy{{*found, plugging}};
    return (*device)->set("rate", kRates[0]);
}
int airspy_open(Airspy **) { return kNotFound; }

int airspy_get_samplerates(Airspy *, uint32_t *rates, uint32_t room) {
    if (room == 0) *rates = kRates.size();
    std::copy_n(kRates.begin(), std::min<size_t>(room, kRates.size()), rates);
    return 0;
}
int airspy_set_samplerate(const Airspy *device, uint32_t hz) {
    return std::find(kRates.begin(), kRates.end(), hz) == kRates.end() ? -1 : device->set("rate", hz);
}
int airspy_set_freq(const Airspy *device, uint32_t hz) { return device->set("frequency", hz); }
int airspy_set_lna_gain(const Airspy *device, uint8_t db) { return device->set("lna", db); }
int airspy_set_mixer_gain(const Airspy *device, uint8_t db) { return device->set("mixer", db); }
int airspy_set_vga_gain(const Airspy *device, uint8_t db) { return device->set("vga", db); }
int airspy_set_lna_agc(const Airspy *device, uint8_t on) { return device->set("agc", on); }
int airspy_set_mixer_agc(Airspy *, uint8_t) { return 0; }
int airspy_set_packing(Airspy *, uint8_t) { return 0; }
int airspy_set_rf_bias(Airspy *, uint8_t) { return 0; }
int airspy_set_sample_type(Airspy *, int) { return 0; }
int airspy_is_streaming(const Airspy *device) { return device->streaming ? 1 : 0; }

int airspy_start_rx(Airspy *device, int (*callback)(AirspyTransfer *), void *context) {
    if (device->set("receiving", 1) != 0) return kNotFound;
    Radio::read_by_this_thread = device->radio;
    device->streaming = true;
    device->thread = std::thread([=] {
        device->receive(4 * kBlockSamples, [=](std::vector<uint8_t> &block) {
            AirspyTransfer transfer{device, context, block.data(), kBlockSamples, 0, 0};
            callback(&transfer);
        }, 4);
    });
    return 0;
}

int airspy_stop_rx(Airspy *device) {
    if (!device->thread.joinable()) return 0;
    device->stop();
    device->thread.join();
    return device->set("receiving", 0);
}

int airspy_close(Airspy *device) {
    airspy_stop_rx(device);
    device->radio->close(device->plugging);
    delete device;
    return 0;
}
}

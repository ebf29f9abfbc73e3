// librtlsdr with an R820T tuner, as far as SoapyRTLSDR uses it.
#include <algorithm>
#include <array>
#include <cstdio>

#include "radio.hpp"

using testbed::Radio;

namespace {
constexpr uint32_t kDefaultBlockBytes = 262144;
constexpr int kR820T = 5;
constexpr int kBusy = -6;
constexpr std::array<int, 3> kGainsInTenths{0, 254, 496};
// How long the read loop takes to start. A cancel within this time is forgotten.
constexpr double kStartUp = 0.005;

struct Device : testbed::Handle {
    int ppm = 0;
    int gain = 0;
};
using Callback = void (*)(unsigned char *, uint32_t, void *);

Radio *radio_at(uint32_t index) {
    const auto radios = Radio::present("rtlsdr");
    return index < radios.size() ? radios[index] : nullptr;
}
}  // namespace

extern "C" {
uint32_t rtlsdr_get_device_count() { return Radio::present("rtlsdr").size(); }
const char *rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U"; }
int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
    Radio *radio = radio_at(index);
    if (radio == nullptr) return -1;
    snprintf(maker, 256, "idlewave");
    snprintf(product, 256, "%s", radio->product().c_str());
    snprintf(serial, 256, "%s", radio->serial.c_str());
    return 0;
}
int rtlsdr_get_index_by_serial(const char *serial) {
    const auto radios = Radio::present("rtlsdr");
    const auto found = std::find_if(radios.begin(), radios.end(),
                                    [serial](const Radio *radio) { return radio->serial == serial; });
    return found == radios.end() ? -3 : static_cast<int>(found - radios.begin());
}
int rtlsdr_open(Device **device, uint32_t index) {
    Radio *radio = radio_at(index);
    const int plugging = radio == nullptr ? 0 : radio->open();
    if (plugging == 0) return kBusy;
    *device = new Device{{radio, plugging}};
    return 0;
}
int rtlsdr_close(Device *device) {
    device->radio->close(device->plugging);
    delete device;
    return 0;
}

int rtlsdr_get_tuner_type(Device *) { return kR820T; }
int rtlsdr_get_tuner_gains(Device *, int *gains) {
    if (gains != nullptr) std::copy(kGainsInTenths.begin(), kGainsInTenths.end(), gains);
    return kGainsInTenths.size();
}
int rtlsdr_get_tuner_gain(const Device *device) { return device->gain; }
int rtlsdr_set_tuner_gain(Device *device, int tenths) { return device->set("gain", (device->gain = tenths) / 10.0); }
int rtlsdr_set_tuner_gain_mode(Device *device, int manual) {
    return device->set("agc", manual == 0 ? 1 : 0) != 0 ? -1 : rtlsdr_set_tuner_gain(device, 0);
}
uint32_t rtlsdr_get_center_freq(const Device *device) { return static_cast<uint32_t>(device->radio->frequency); }
int rtlsdr_set_center_freq(const Device *device, uint32_t hz) { return device->set("frequency", hz); }
int rtlsdr_get_freq_correction(const Device *device) { return device->ppm; }
int rtlsdr_set_freq_correction(Device *device, int ppm) {
    return ppm == device->ppm ? -2 : device->set("ppm", device->ppm = ppm);
}
uint32_t rtlsdr_get_sample_rate(const Device *device) { return static_cast<uint32_t>(device->radio->rate); }
int rtlsdr_set_sample_rate(const Device *device, uint32_t hz) {
    const bool possible = (hz > 225000 && hz <= 300000) || (hz > 900000 && hz <= 3200000);
    return possible ? device->set("rate", hz) : -22;
}
int rtlsdr_set_tuner_bandwidth(const Device *device, uint32_t hz) { return device->set("bandwidth", hz); }
int rtlsdr_set_agc_mode(const Device *device, int on) { return device->set("digital-agc", on); }
int rtlsdr_set_bias_tee(const Device *device, int on) { return device->set("bias", on); }
int rtlsdr_set_tuner_if_gain(Device *, int, int) { return 0; }
int rtlsdr_set_direct_sampling(Device *, int) { return 0; }
int rtlsdr_set_offset_tuning(Device *, int) { return 0; }
int rtlsdr_set_testmode(Device *, int) { return 0; }

// The only call of an activation that runs on the reading thread.
int rtlsdr_reset_buffer(const Device *device) {
    Radio::read_by_this_thread = device->radio;
    return 0;
}

int rtlsdr_read_async(Device *device, Callback callback, void *context, uint32_t, uint32_t bytes) {
    testbed::sleep_until(testbed::now() + kStartUp);
    device->streaming = true;
    if (device->set("receiving", 1) != 0) return -1;
    // The driver's first read flushes. Waiting for it keeps a file's start on a loaded machine.
    while (!device->radio->was_read && device->wait_until(testbed::now() + 0.001)) {
    }
    device->receive(bytes > 0 && bytes % 512 == 0 ? bytes : kDefaultBlockBytes, [=](std::vector<uint8_t> &block) {
        std::transform(block.begin(), block.end(), block.begin(), [](uint8_t byte) { return byte ^ 0x80U; });
        size_t length = 0;
        while ((length = device->radio->take_read_length(block.size())) == 0) callback(block.data(), 0, context);
        block.resize(length);
        callback(block.data(), length, context);
    });
    device->streaming = false;
    return device->set("receiving", 0);
}

int rtlsdr_cancel_async(Device *device) {
    device->radio->hang_if_told();
    if (!device->streaming) return -2;
    device->stop();
    return 0;
}
}

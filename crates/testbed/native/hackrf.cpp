// libhackrf, as far as SoapyHackRF uses it.
#include <algorithm>
#include <cstdio>
#include <deque>

#include "radio.hpp"

using testbed::Radio;

namespace {
constexpr int kBlockBytes = 262144;
constexpr int kBlocksInFlight = 4;
constexpr int kHackRfOne = 2;
constexpr int kNotFound = -5;
constexpr int kStreamingStopped = -1003;

struct Device : testbed::Handle {
    std::thread thread{};
};

struct Transfer {
    Device *device;
    uint8_t *buffer;
    int buffer_length, valid_length;
    void *rx_context, *tx_context;
};
using Callback = int (*)(Transfer *);

struct DeviceList {
    char **serial_numbers;
    int *board_ids, *device_index;
    int count;
    void **usb_devices;
    int usb_count;
    std::vector<Radio *> radios;
};

int open_device(Radio *radio, Device **device) {
    const int plugging = radio->open();
    if (plugging == 0) return kNotFound;
    *device = new Device{{radio, plugging}};
    return 0;
}

std::vector<uint8_t> fetch(Device *device, Callback callback, void *context) {
    std::vector<uint8_t> block(kBlockBytes);
    Transfer transfer{device, block.data(), kBlockBytes, kBlockBytes, nullptr, context};
    callback(&transfer);
    return block;
}

// Airs the queue block by block. Stopping cancels whatever has not gone out yet.
void transmit(Device *device, Callback callback, void *context,
              std::deque<std::vector<uint8_t>> queue, double start) {
    Radio *radio = device->radio;
    const double rate = radio->rate;
    for (bool going = true; going; start += kBlockBytes / 2.0 / rate) {
        const double hz = radio->frequency;
        const double gain_db = radio->transmit_gain + (radio->amplifier ? 14 : 0);
        going = device->wait_until(start + kBlockBytes / 2.0 / rate);
        const double aired = std::clamp((testbed::now() - start) * rate, 0.0, kBlockBytes / 2.0);
        radio->log_emission(testbed::measure(queue.front().data(), static_cast<int64_t>(aired), start, rate),
                            hz, gain_db);
        queue.pop_front();
        queue.push_back(fetch(device, callback, context));
    }
}

int stop(Device *device, const char *direction) {
    device->radio->hang_if_told();
    if (!device->thread.joinable()) return 0;
    device->stop();
    device->thread.join();
    return device->set(direction, 0);
}
}  // namespace

extern "C" {
int hackrf_init() { return 0; }
int hackrf_exit() { return 0; }
const char *hackrf_error_name(int) { return "USB error"; }
const char *hackrf_board_id_name(int id) { return id == kHackRfOne ? "HackRF One" : "Invalid Board ID"; }

DeviceList *hackrf_device_list() {
    auto *list = new DeviceList{};
    list->radios = Radio::present("hackrf");
    list->count = static_cast<int>(list->radios.size());
    return list;
}
void hackrf_device_list_free(DeviceList *list) { delete list; }
int hackrf_device_list_open(DeviceList *list, int index, Device **device) {
    return open_device(list->radios.at(index), device);
}
int hackrf_open_by_serial(const char *serial, Device **device) {
    const auto radios = Radio::present("hackrf");
    const auto found = std::find_if(radios.begin(), radios.end(),
                                    [serial](const Radio *radio) { return radio->serial == serial; });
    return found == radios.end() ? kNotFound : open_device(*found, device);
}
int hackrf_close(Device *device) {
    stop(device, "receiving");
    device->radio->close(device->plugging);
    delete device;
    return 0;
}

int hackrf_board_id_read(const Device *device, uint8_t *id) {
    if (!device->radio->answers(device->plugging)) return kNotFound;
    *id = kHackRfOne;
    return 0;
}
int hackrf_si5351c_read(Device *, uint16_t, uint16_t *value) { return *value = 0x51, 0; }
int hackrf_version_string_read(Device *, char *version, uint8_t length) {
    snprintf(version, length, "stand-in");
    return 0;
}
int hackrf_board_partid_serialno_read(const Device *device, uint32_t *words) {
    words[0] = words[1] = 0;
    for (size_t i = 0; i < 4; i++) words[2 + i] = std::stoul(device->radio->serial.substr(8 * i, 8), nullptr, 16);
    return 0;
}

uint32_t hackrf_compute_baseband_filter_bw(uint32_t hz) { return hz; }
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hz) { return hz / 8 * 7; }
int hackrf_set_baseband_filter_bandwidth(const Device *device, uint32_t hz) { return device->set("bandwidth", hz); }
int hackrf_set_freq(const Device *device, uint64_t hz) { return device->set("frequency", static_cast<double>(hz)); }
int hackrf_set_sample_rate(const Device *device, double hz) {
    return device->set("rate", hz) != 0 ? -1 : device->set("bandwidth", 0.75 * hz);
}
int hackrf_set_amp_enable(const Device *device, uint8_t on) { return device->set("amplifier", on); }
int hackrf_set_antenna_enable(const Device *device, uint8_t on) { return device->set("bias", on); }
int hackrf_set_lna_gain(const Device *device, uint32_t db) { return device->set("lna", db & ~7U); }
int hackrf_set_vga_gain(const Device *device, uint32_t db) { return device->set("vga", db & ~1U); }
int hackrf_set_txvga_gain(const Device *device, uint32_t db) { return device->set("transmit-gain", db); }

int hackrf_is_streaming(const Device *device) { return device->streaming ? 1 : kStreamingStopped; }
int hackrf_stop_rx(Device *device) { return stop(device, "receiving"); }
int hackrf_stop_tx(Device *device) { return stop(device, "transmitting"); }

int hackrf_start_rx(Device *device, Callback callback, void *context) {
    if (device->set("receiving", 1) != 0) return kNotFound;
    Radio::read_by_this_thread = device->radio;
    device->streaming = true;
    device->thread = std::thread([=] {
        device->receive(kBlockBytes, [=](std::vector<uint8_t> &block) {
            Transfer transfer{device, block.data(), kBlockBytes, kBlockBytes, context, nullptr};
            callback(&transfer);
        });
    });
    return 0;
}

int hackrf_start_tx(Device *device, Callback callback, void *context) {
    if (device->set("transmitting", 1) != 0) return kNotFound;
    std::deque<std::vector<uint8_t>> queue(kBlocksInFlight);
    std::generate(queue.begin(), queue.end(), [=] { return fetch(device, callback, context); });
    device->streaming = true;
    device->thread = std::thread(transmit, device, callback, context, queue, testbed::now());
    return 0;
}
}

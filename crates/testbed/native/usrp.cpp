// A B200 for UHD to load from UHD_MODULE_PATH, so that the real SoapyUHD and multi_usrp run over
// it: stamped packets, a master clock that follows the rate, no flush on a retune or restart, and
// timed packets that are dropped when late.
#include <algorithm>
#include <cmath>
#include <deque>
#include <uhd/device.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/log.hpp>
#include <utility>

#include "radio.hpp"

using testbed::now;
using testbed::Radio;
using uhd::meta_range_t;

namespace {
constexpr int64_t kPacket = 2040;
constexpr double kFastestClock = 61.44e6;
constexpr double kTimeAtFirstSample = 5.0;

// What the device and its streamers share.
struct Board {
    Radio *radio;
    int plugging;
    int64_t frames;
    double master_clock = 16e6, transmit_hz = 0, stale_hz = 0;
    // Positions on the air: of the first sample, and of the last retune.
    int64_t origin = -1, stale_until = 0;

    void set(const std::string &name, double value) const {
        if (!radio->set(plugging, name, value)) throw std::runtime_error("USB control failed");
    }
    void require_plugged() const {
        if (!radio->alive(plugging)) throw std::runtime_error("USB transfer failed");
    }
    uhd::time_spec_t stamp(int64_t position) const {
        return uhd::time_spec_t::from_ticks(position - origin, radio->rate) + kTimeAtFirstSample;
    }
    uhd::time_spec_t time_now() const { return origin < 0 ? kTimeAtFirstSample : stamp(radio->position(now())); }
};

class Receiver : public uhd::rx_streamer {
public:
    explicit Receiver(Board &board) : board_(board), radio_(board.radio) {}
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return kPacket; }

    void issue_stream_cmd(const uhd::stream_cmd_t &command) override {
        const bool start = command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS;
        if (!start) radio_->hang_if_told();
        board_.set("receiving", start ? 1 : 0);
        (start ? restart_ : stopped_) = radio_->position(now());
        if (board_.origin < 0) board_.origin = next_ = restart_;
        Radio::read_by_this_thread = radio_;
        overrun_ = -1;
        receiving_ = start;
    }

    size_t recv(const buffs_type &buffers, size_t wanted, uhd::rx_metadata_t &about, double timeout, bool) override {
        board_.require_plugged();
        about.reset();
        const double give_up = now() + timeout;
        const auto time_out = [&] {
            testbed::sleep_until(give_up);
            about.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
            return size_t{0};
        };
        if (!receiving_) return time_out();
        if (next_ >= stopped_) next_ = std::max(next_, restart_);
        if (has_overrun()) return report_overflow(about, "O");
        if (const int64_t lost = radio_->take_lost_samples(); lost > 0) next_ += lost, out_of_sequence_ = true;

        const auto count = static_cast<int64_t>(radio_->take_read_length(std::min<size_t>(wanted, kPacket)));
        const double due = radio_->time_of(next_ + count);
        if (due > give_up) return time_out();
        if (!radio_->hear(next_, next_ < board_.stale_until ? board_.stale_hz : radio_->frequency.load(), 4,
                          buffers[0], count)) {
            next_ = radio_->position(give_up);
            return time_out();
        }
        testbed::sleep_until(due);
        // A lost packet shows only when the next one comes, and under the code of an overrun.
        if (std::exchange(out_of_sequence_, false)) return report_overflow(about, "D");
        about.has_time_spec = true;
        about.time_spec = board_.stamp(next_);
        next_ += count;
        return count;
    }

private:
    // The packets that were in the host's frames are read first.
    bool has_overrun() {
        const int64_t position = radio_->position(now()), room = board_.frames * kPacket;
        if (overrun_ < 0 && next_ >= restart_ && position - next_ > room) overrun_ = next_ + room;
        if (overrun_ < 0 || next_ < overrun_) return false;
        next_ = std::max(next_, position);
        overrun_ = -1;
        return true;
    }

    static size_t report_overflow(uhd::rx_metadata_t &about, const char *mark) {
        UHD_LOG_FASTPATH(mark);
        about.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
        return 0;
    }

    Board &board_;
    Radio *radio_;
    // Positions on the air: of the next packet, the last stop and restart, and a coming overrun.
    int64_t next_ = 0, stopped_ = 0, restart_ = 0, overrun_ = -1;
    std::atomic<bool> receiving_{false};
    bool out_of_sequence_ = false;
};

class Transmitter : public uhd::tx_streamer {
public:
    Transmitter(Board &board, bool floats) : board_(board), floats_(floats) { board.set("transmitting", 1); }
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return kPacket; }

    size_t send(const buffs_type &buffers, size_t wanted, const uhd::tx_metadata_t &about, double) override {
        board_.require_plugged();
        if (!about.has_time_spec) throw std::runtime_error("not modelled: an untimed packet");
        Radio *radio = board_.radio;
        const int64_t count = std::min<int64_t>(static_cast<int64_t>(wanted), kPacket);
        const double start = radio->time_of(board_.origin + (about.time_spec - kTimeAtFirstSample).to_ticks(radio->rate));
        held_until_ = std::max(held_until_, now() + radio->take_seconds("late"));
        if (start < held_until_) {
            report(uhd::async_metadata_t::EVENT_CODE_TIME_ERROR);
            UHD_LOG_FASTPATH("L");
            return count;
        }
        radio->log_emission(floats_ ? testbed::measure(static_cast<const float *>(buffers[0]), count, start, radio->rate)
                                    : testbed::measure(static_cast<const int16_t *>(buffers[0]), count, start, radio->rate),
                            board_.transmit_hz, radio->transmit_gain);
        if (about.end_of_burst) report(uhd::async_metadata_t::EVENT_CODE_BURST_ACK);
        return count;
    }

    bool recv_async_msg(uhd::async_metadata_t &message, double timeout) override {
        std::unique_lock<std::mutex> lock(mutex_);
        const auto any = [this] { return !reports_.empty(); };
        if (!reported_.wait_for(lock, std::chrono::duration<double>(timeout), any)) return false;
        message = {0, true, board_.time_now(), reports_.front(), {}};
        reports_.pop_front();
        return true;
    }

private:
    // UHD keeps the newest thousand.
    void report(uhd::async_metadata_t::event_code_t code) {
        const std::lock_guard<std::mutex> lock(mutex_);
        if (reports_.size() == 1000) reports_.pop_front();
        reports_.push_back(code);
        reported_.notify_one();
    }

    Board &board_;
    bool floats_;
    double held_until_ = 0;
    std::mutex mutex_;
    std::condition_variable reported_;
    std::deque<uhd::async_metadata_t::event_code_t> reports_;
};

class Usrp : public uhd::device {
public:
    Usrp(Radio *radio, int64_t frames) : board_{radio, radio->open(), frames} {
        if (board_.plugging == 0) throw std::runtime_error("the device is in use");
        radio->set(board_.plugging, "frames", static_cast<double>(frames));
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("B-Series Device");
        add<std::string>("name", "B200");
        add("tick_rate", 0.0).set_publisher([this] { return board_.master_clock; });
        add("time/now", uhd::time_spec_t()).set_publisher([this] { return board_.time_now(); });
        add_direction("rx");
        add_direction("tx");
    }
    ~Usrp() override { board_.radio->close(board_.plugging); }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t &args) override {
        if (args.cpu_format != "sc16") throw std::runtime_error("not modelled: " + args.cpu_format);
        return std::make_shared<Receiver>(board_);
    }
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t &args) override {
        return std::make_shared<Transmitter>(board_, args.cpu_format == "fc32");
    }
    bool recv_async_msg(uhd::async_metadata_t &, double) override { return false; }

private:
    template <typename T>
    uhd::property<T> &add(const std::string &path, const T &value) {
        return _tree->create<T>("/mboards/0/" + path).set(value);
    }

    // A setting that is clipped to its range without an error.
    void add_setting(const std::string &path, const meta_range_t &range, const std::function<void(double)> &apply) {
        add(path + "/range", range);
        _tree->create<double>("/mboards/0/" + path + "/value")
            .set_coercer([range](double value) { return range.clip(value); })
            .set(range.stop())
            .add_coerced_subscriber(apply);
    }

    void add_direction(const std::string &way) {
        const bool rx = way == "rx";
        const std::string dsp = way + "_dsps/0/", front = "dboards/A/" + way + "_frontends/A/";
        const auto logged = [this](const char *name) { return [this, name](double value) { board_.set(name, value); }; };
        add(way + "_subdev_spec", uhd::usrp::subdev_spec_t("A:A"));
        add(way + "_chan_dsp_mapping", std::vector<size_t>{0});
        add(way + "_codecs/A/gains", 0.0);
        add(dsp + "rate/range", meta_range_t()).set_publisher([this] { return rates(); });
        _tree->create<double>("/mboards/0/" + dsp + "rate/value")
            .set_coercer([this](double hz) { return set_rate(hz); })
            .set_publisher([this] { return board_.radio->rate.load(); });
        add_setting(dsp + "freq", {0.0, 0.0}, [](double) {});
        add<std::string>(front + "name", "FE");
        add<std::string>(front + "connection", "IQ");
        add(front + "use_lo_offset", false);
        add(front + "dc_offset/enable", true);
        add(front + "gain/agc/enable", false).add_coerced_subscriber(logged("agc"));
        add<std::string>(front + "antenna/value", rx ? "RX2" : "TX/RX");
        add(front + "antenna/options", std::vector<std::string>{"TX/RX", "RX2"});
        add_setting(front + "gains/PGA", {0.0, rx ? 76 : 89.75, rx ? 1 : 0.25}, logged(rx ? "gain" : "transmit-gain"));
        // The two differ, as on many daughterboards, so that a mix-up shows.
        add_setting(front + "bandwidth", rx ? meta_range_t(200e3, 56e6) : meta_range_t(40e6, 80e6), logged("bandwidth"));
        add_setting(front + "freq", {50e6, 6e9}, [this, rx](double hz) { tune(rx, hz); });
    }

    void tune(bool rx, double hz) {
        const double before = board_.radio->frequency;
        board_.set(rx ? "frequency" : "transmit-frequency", hz);
        if (!rx) board_.transmit_hz = hz;
        if (!rx || board_.origin < 0) return;
        board_.stale_hz = before;
        board_.stale_until = board_.radio->position(now());
    }

    meta_range_t rates() const {
        meta_range_t points;
        for (int divisor = 512; divisor > 0; divisor--) points.emplace_back(board_.master_clock / divisor);
        return points;
    }

    // The master clock is in whole megahertz here, so that some rates are rounded.
    double set_rate(double hz) {
        if (hz > kFastestClock) throw std::runtime_error("the rate exceeds the maximum tick rate");
        const double divisor = std::min(512.0, std::exp2(std::floor(std::log2(kFastestClock / hz))));
        board_.master_clock = std::max(1e6, std::round(hz * divisor / 1e6) * 1e6);
        board_.set("rate", board_.master_clock / divisor);
        return board_.radio->rate;
    }

    Board board_;
};

uhd::device_addrs_t find(const uhd::device_addr_t &hint) {
    uhd::device_addrs_t found;
    for (const Radio *radio : Radio::present("uhd")) {
        if (hint.get("serial", radio->serial) != radio->serial || hint.get("type", "b200") != "b200") continue;
        found.emplace_back("type=b200,product=B200,serial=" + radio->serial);
    }
    return found;
}

uhd::device::sptr make(const uhd::device_addr_t &address) {
    const auto radios = Radio::present("uhd");
    const auto radio = std::find_if(radios.begin(), radios.end(),
                                    [&address](const Radio *one) { return one->serial == address["serial"]; });
    if (radio == radios.end()) throw std::runtime_error("the device has gone");
    return std::make_shared<Usrp>(*radio, std::stol(address.get("num_recv_frames", "16")));
}

[[maybe_unused]] const bool registered = (uhd::device::register_device(find, make, uhd::device::USRP), true);
}  // namespace

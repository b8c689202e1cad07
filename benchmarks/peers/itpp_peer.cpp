// Usage: peer fir|meds|eva DOPPLER SAMPLES. Prints the seconds that the samples took.
#include <itpp/itcomm.h>

#include <chrono>
#include <cstdio>
#include <string>

int main(int, char** argv) {
    const std::string work = argv[1];
    const double doppler = std::stod(argv[2]);
    const int block = 4096, blocks = std::stoi(argv[3]) / block;

    itpp::TDL_Channel channel;
    if (work == "eva") {
        const itpp::vec powers("0 -1.5 -1.4 -3.6 -0.6 -9.1 -7 -12 -16.9");
        const itpp::vec delays("0 30 150 310 370 710 1090 1730 2510");
        channel.set_channel_profile(itpp::Channel_Specification(powers, delays * 1e-9), 1 / 30.72e6);
    }
    channel.set_norm_doppler(doppler);
    channel.set_correlated_method(work == "meds" ? itpp::Rice_MEDS : itpp::FIR);

    const itpp::cvec input = itpp::ones_c(block);
    itpp::cvec output;
    itpp::Array<itpp::cvec> gains;
    const auto step = [&] {
        if (work == "eva") channel.filter(input, output, gains);
        else channel.generate(block, gains);
    };
    step();
    const auto began = std::chrono::steady_clock::now();
    for (int i = 0; i < blocks; ++i) step();
    std::printf("%.9f\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
}

#include <iostream>
#include <string>
#include <thread>

#include "server.h"
#include "session.h"

int main() {
    Server server;
    std::thread admin([&server] { server.set_banner("back after lunch"); });
    auto guest = server.log_in("guest");
    admin.join();

    for (std::string line; std::getline(std::cin, line);) guest->connection().receive(line);
}

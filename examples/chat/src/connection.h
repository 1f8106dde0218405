#pragma once

#include <functional>
#include <iostream>
#include <string>
#include <utility>

// Stands in for a socket.
class Connection {
public:
    using LineHandler = std::function<void(const std::string&)>;

    void on_line(LineHandler handler) { on_line_ = std::move(handler); }

    void receive(const std::string& line) {
        if (on_line_) on_line_(line);
    }

    void send(const std::string& line) { std::cout << line << '\n'; }

private:
    LineHandler on_line_;
};

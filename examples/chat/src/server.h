#pragma once

#include <memory>
#include <mutex>
#include <string>

class Room;
class Session;

struct Banner {
    std::string text;
};

class Server {
public:
    Server();

    std::shared_ptr<Session> log_in(const std::string& name);
    void set_banner(const std::string& text);

private:
    std::shared_ptr<Banner> banner();

    std::shared_ptr<Room> lobby_;
    std::mutex mutex_;
    std::shared_ptr<Banner> banner_;
};

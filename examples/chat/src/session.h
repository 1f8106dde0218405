#pragma once

#include <memory>
#include <string>

#include "connection.h"

class Room;

// One user, from login to logout.
class Session : public std::enable_shared_from_this<Session> {
public:
    explicit Session(std::string name);

    void start();
    void join(const std::shared_ptr<Room>& room);
    void send(const std::string& line);

    const std::string& name() const { return name_; }
    Connection& connection() { return *connection_; }

private:
    void handle(const std::string& line);
    void quit();

    std::string name_;
    std::unique_ptr<Connection> connection_;
    std::shared_ptr<Room> room_;
};

#pragma once

#include <memory>
#include <string>
#include <vector>

class Session;

class Room {
public:
    void add(std::shared_ptr<Session> session);
    void broadcast(const std::string& line);
    void say_goodbye(const std::shared_ptr<Session>& session);

private:
    std::vector<std::shared_ptr<Session>> members_;
};

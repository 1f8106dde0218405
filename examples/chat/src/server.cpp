#include "server.h"

#include "room.h"
#include "session.h"

Server::Server()
    : lobby_(std::make_shared<Room>()), banner_(std::make_shared<Banner>(Banner{"welcome"})) {}

std::shared_ptr<Session> Server::log_in(const std::string& name) {
    std::shared_ptr<Session> session(new Session(name));
    session->start();
    session->join(lobby_);
    session->send(banner()->text);
    return session;
}

void Server::set_banner(const std::string& text) {
    banner_ = std::make_shared<Banner>(Banner{text});
}

std::shared_ptr<Banner> Server::banner() {
    std::lock_guard<std::mutex> lock(mutex_);
    return banner_;
}

import logging

from tornado.websocket import WebSocketClosedError

import stempeak.explorer.server.pages  # noqa: F401


def test_a_tab_that_closes_during_a_write_leaves_no_traceback_but_a_fault_does(caplog):
    for error in (WebSocketClosedError(), KeyError()):
        logging.getLogger("asyncio").error("Task exception was never retrieved", exc_info=error)
    assert [record.exc_info[0] for record in caplog.records] == [KeyError]

"""How often to test."""

from app.api.common.routing import resource_router
from app.api.common.threads import in_thread
from app.engine.intervals import search
from app.engine.pfd.closed_form import SimpleScheme
from app.schemas.intervals.replies import IntervalReply
from app.schemas.intervals.requests import IntervalRequest

router = resource_router("Intervals")


@in_thread
def _answer_in_thread(request: IntervalRequest) -> IntervalReply:
    return IntervalReply.of(search.find_interval(request.to_question(), curve=request.curve), request)


@router.post("/intervals")
async def find_interval(request: IntervalRequest) -> IntervalReply:
    """How often must this scheme be tested to meet a target, or to cost least?

    Every test without an `interval` takes the one unknown, and a device with no `tests` field gets one perfect test.
    """
    question = request.to_question()
    if SimpleScheme.of(question.study) and not request.curve:  # done sooner than a thread could start
        answer = search.find_interval(question)
        if not answer.needs_advice:
            return IntervalReply.of(answer, request)
    return await _answer_in_thread(request)
